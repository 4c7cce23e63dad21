# shared_noise beside the plain Normal model, limma and sva, on simulated and on real noise. Every experiment has 2,000
# rows, of which some are given a planted effect.

rows <- 2000
simulated <- list(
  "independent rows" = list(factors = 0),
  "1 factor" = list(factors = 1),
  "5 factors" = list(factors = 5),
  "heavy tails" = list(tail_df = 3),
  "graded effects" = list(changed = 1, graded = TRUE),
  "response varies in strength" = list(strength_sd = 0.4),
  "effect is a factor" = list(changed = 0.6, along_factor = TRUE),
  "effect is a module's factor" = list(one_way = TRUE, module = 1)
)
repeats <- seq_len(size_from("EXPERIMENTS", 50))
crossed <- function(...) expand.grid(..., experiment = repeats, stringsAsFactors = FALSE)
tasks <- rbind(
  crossed(data = c("ALL", "bladderbatch"), size = c(3, 5, 10), changed = 0.05),
  crossed(data = c("ALL", "bladderbatch"), size = 5, changed = 0.3),
  crossed(data = names(simulated), size = 5, changed = NA)
)

# Samples of one kind, and of another kind from which the pattern of the effects is taken.
cohorts <- local({
  sets <- public_sets()
  b_cells <- function(kind) {
    Biobase::exprs(sets$ALL)[, startsWith(as.character(sets$ALL$BT), "B") & sets$ALL$mol.biol == kind]
  }
  bladder <- function(kind) Biobase::exprs(sets$bladderEset)[, sets$bladderEset$cancer == kind]
  list(
    ALL = list(like = b_cells("NEG"), other = b_cells("BCR/ABL")),
    bladderbatch = list(like = bladder("Cancer"), other = bladder("Normal"))
  )
})

# Like samples at random. The probes in which the two real kinds differ most move that way, by 3.5 standard errors.
draw_real <- function(cohort, size, changed) {
  probes <- sample(nrow(cohort$like), rows)
  like <- cohort$like[probes, ]
  spread <- apply(like, 1, stats::sd)
  difference <- (rowMeans(cohort$other[probes, ]) - rowMeans(like)) / spread
  is_changed <- rank(-abs(difference)) <= changed * rows
  effects <- is_changed * sign(difference) * 3.5 * spread * sqrt(2 / size)
  list(noise = unname(like[, sample(ncol(like), 2 * size)]), effects = effects)
}

# Variances are 6 / chi-square(6), of which the factors hold half. Effects are 3.5 standard errors.
draw_simulated <- function(size, factors = 2, changed = 0.1, one_way = FALSE, tail_df = Inf, along_factor = FALSE,
                           module = 0, graded = FALSE, strength_sd = 0) {
  samples <- 2 * size
  spread <- sqrt(6 / stats::rchisq(rows, 6))
  noise <- matrix(stats::rt(rows * samples, tail_df) * sqrt(1 - 2 / tail_df), rows)
  loadings <- matrix(stats::rnorm(rows * factors), rows)
  if (factors > 0) {
    scores <- matrix(stats::rnorm(factors * samples), factors)
    noise <- (noise + loadings %*% scores / sqrt(factors)) / sqrt(2)
  }
  is_changed <- seq_len(rows) <= changed * rows

  # The changed rows also rise and fall together from sample to sample, as a cell type's genes do.
  if (module > 0) noise <- noise + module * outer(is_changed, stats::rnorm(samples))
  direction <- if (along_factor) loadings[, 1] else if (one_way) 1 else sample(c(-1, 1), rows, replace = TRUE)
  effects <- is_changed * direction * 3.5 * spread * sqrt(2 / size)
  if (graded) effects <- effects * stats::rexp(rows, 3.5)

  # The true effect is the mean response of the population from which the treated subjects are drawn.
  responses <- outer(effects, c(rep(0, size), stats::rnorm(size, 0, strength_sd)))
  list(noise = stats::rnorm(rows, 20, 5) + spread * noise + responses, effects = effects)
}

run_task <- function(task, seed) {
  drawn <- if (task$data %in% names(cohorts)) {
    draw_real(cohorts[[task$data]], task$size, task$changed)
  } else {
    do.call(draw_simulated, c(task$size, simulated[[task$data]]))
  }
  group <- rep(0:1, each = task$size)
  y <- drawn$noise + outer(drawn$effects, group - 0.5)
  design <- cbind(1, group)
  is_null <- drawn$effects == 0
  by_method(rivals(y, design, seed), function(result) {
    found <- stats::p.adjust(result$p, "BH") <= 0.05
    covers <- result$low <= drawn$effects & drawn$effects <= result$high
    c(
      power = mean(found[!is_null]), fdr = false_share(found, is_null),
      coverage = mean(covers[!is_null]), adjusted = result$adjusted
    )
  })
}

report <- function(results, plot_path) {
  real <- sprintf("%s, %d v %d, %g%% changed", results$data, results$size, results$size, 100 * results$changed)
  results$setting <- ifelse(is.na(results$changed), results$data, real)
  means <- averaged(results, c("setting", "method"), c("power", "fdr", "coverage", "adjusted"))
  plot <- ggplot2::ggplot(means, ggplot2::aes(100 * fdr, 100 * power, colour = method, shape = method)) +
    ggplot2::geom_vline(xintercept = 5, linetype = "dashed", colour = "grey60") +
    ggplot2::geom_point(size = 2.5) +
    ggplot2::expand_limits(x = 0) +
    ggplot2::facet_wrap(~setting, ncol = 4) +
    ggplot2::labs(x = "False discovery rate, %", y = "Power, %")
  save_plot(plot, plot_path, 11, 8)

  tabled <- function(title, measure, ...) markdown_table(means, title, measure, "setting", "method", ...)
  ours <- means[means$method == "shared_noise", ]
  c(
    tabled("Power of BH at 0.05, in percent:", "power", 100, 0),
    tabled("Its FDR, in percent:", "fdr", 100, 1),
    tabled("Changed rows whose 95% interval covers the true effect, in percent:", "coverage", 100, 1),
    markdown_table(ours, "Noise taken out, in percent:", "adjusted", "setting", "method", 100, 0, errors = FALSE)
  )
}
