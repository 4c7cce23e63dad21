# limma's manual, function by function. Under model "limma" each must give what it gives after eBayes.
three <- model.matrix(~ 0 + gl(3, 3))
colnames(three) <- c("a", "b", "c")
pairwise <- limma::makeContrasts(b - a, c - a, c - b, levels = three)
set.seed(2)
depths <- rep(c(0.3, 1, 3), each = 3)
changes <- cbind(1, 2^c(rnorm(150, 0, 2), rep(0, 1050)), 1)[, rep(1:3, each = 3)]
counts <- matrix(rnbinom(10800, mu = outer(exp(rnorm(1200, 6, 1)), depths) * changes, size = rchisq(1200, 8)), 1200)
rownames(counts) <- paste0("g", 1:1200)
voomed <- limma::voom(counts, three)
contrasted <- limma::contrasts.fit(limma::lmFit(voomed, three), pairwise)
plain <- limma::lmFit(voomed$E, model.matrix(~ gl(3, 3)))
plain$genes <- data.frame(gene = rep(1:400, each = 3), exon = 1:3)

written <- function(fit) {
  path <- tempfile()
  limma::write.fit(fit, limma::decideTests(fit), path, adjust = "BH", F.adjust = "BH")
  read.delim(path)
}
uses <- list(
  topTable = function(fit) limma::topTable(fit, 2, Inf, confint = 0.9),
  "topTable of several" = function(fit) limma::topTable(fit, 2:3, Inf),
  "topTable of all" = function(fit) suppressMessages(limma::topTable(fit, number = Inf, lfc = 1)),
  decideTests = function(fit) {
    lapply(c("separate", "global", "hierarchical", "nestedF"), function(how) limma::decideTests(fit, how, lfc = 0.1))
  },
  vennCounts = function(fit) limma::vennCounts(limma::decideTests(fit)),
  classifyTestsF = function(fit) limma::classifyTestsF(fit),
  write.fit = written,
  cameraPR = function(fit) limma::cameraPR(fit$t[, 2], list(1:50, 500:600)),
  geneSetTest = function(fit) limma::geneSetTest(1:50, fit$t[, 2]),
  propTrueNull = function(fit) limma::propTrueNull(fit$p.value[, 2]),
  predFCm = function(fit) limma::predFCm(fit, 2, all.de = FALSE),
  head = function(fit) head(fit)[["F.p.value"]],
  tail = function(fit) tail(fit, 3)$lods,
  as.matrix = as.matrix,
  as.data.frame = function(fit) as.data.frame(fit)[c(1, 7, 9), "s2.post"],
  dimnames = dimnames,
  eBayes = function(fit) limma::eBayes(fit, robust = TRUE)$p.value,
  treat = function(fit) limma::treat(fit)$p.value
)
of_plain_fits <- list(
  fitted = fitted,
  residuals = function(fit) residuals(fit, voomed$E),
  genas = function(fit) limma::genas(fit, 2:3)$biological.correlation,
  diffSplice = function(fit) limma::topSplice(limma::diffSplice(fit, "gene", "exon", verbose = FALSE), 2),
  contrasts.fit = function(fit) limma::contrasts.fit(fit, c(0, -1, 1))$stdev.unscaled,
  arrayWeightsQuick = function(fit) limma::arrayWeightsQuick(voomed$E, fit)
)

test_that("limma's functions give after model limma what they give after eBayes", {
  for (case in list(list(contrasted, uses), list(plain, c(uses, of_plain_fits)))) {
    ours <- pBayes(case[[1]], model = "limma")
    theirs <- limma::eBayes(case[[1]])
    for (name in names(case[[2]])) {
      expect_equal(case[[2]][[name]](ours), case[[2]][[name]](theirs), tolerance = 1e-5, label = name)
    }
  }
})

test_that("limma's functions all take the default model's fit", {
  fit <- pBayes(plain, trend = TRUE)
  for (use in c(uses, of_plain_fits)) expect_gt(length(use(fit)), 0)
  expect_equal(fit[9:7, ]$s2.prior, fit$s2.prior[9:7])
  expect_output(print(summary(fit)), "p.value")

  pdf(NULL)
  on.exit(dev.off())
  limma::volcanoplot(fit, 2, style = "B-statistic")
  expect_equal(mean(par("usr")[3:4]), mean(range(fit$lods[, 2])))
  limma::plotMA(fit, coef = 2)
  expect_equal(mean(par("usr")[3:4]), mean(range(fit$coefficients[, 2])))
  limma::plotSA(fit)
  expect_equal(mean(par("usr")[1:2]), mean(range(fit$Amean)))
  limma::plotExons(fit, 2, geneid = 1, genecolname = "gene", exoncolname = "exon")
  expect_gt(par("usr")[4], max(fit$coefficients[1:3, 2]))
})

test_that("the prior's fields describe the true law of the variances", {
  means <- runif(4000, 4, 12)
  trended <- means + matrix(rnorm(4000 * 9), 4000) * sqrt(6 / rchisq(4000, 6)) * 2 / means
  fit <- pBayes(limma::lmFit(trended, three), trend = TRUE)
  expect_equal(fit$df.prior, 6, tolerance = 0.2)
  expect_equal(fit$s2.prior, (2 / means)^2, tolerance = 0.1)
  expect_equal(fit$s2.post, pb_test(fit$partialbayes)$s2_post, tolerance = 0.05)
})

test_that("B is a log-odds", {
  changed <- seq_len(6000) <= 600
  sds <- sqrt(0.25 * 4 / rchisq(6000, 4))
  values <- sds * (matrix(rnorm(36000), 6000) + outer(changed * rnorm(6000, 0, 4), design[, 2]))
  chances <- plogis(pBayes(limma::lmFit(values, unname(design)), proportion = 0.1)$lods[, 2])
  for (band in split(seq_along(chances), cut(chances, c(0, 0.05, 0.3, 0.8, 1)))) {
    expect_lt(abs(mean(changed[band]) - mean(chances[band])), 4 * sqrt(0.25 / length(band)))
  }
})

test_that("with the data, a contrast's fields are those of the design that has it as a coefficient", {
  recoded <- limma::contrastAsCoef(three, pairwise[, 3])$design
  for (model in c("limma", "normal")) {
    ours <- pBayes(contrasted, voomed, model = model)[, 3]
    truth <- limma::lmFit(voomed, recoded)
    truth <- (if (model == "limma") limma::eBayes(truth) else pBayes(truth))[, 1]
    for (field in c("t", "stdev.unscaled", "s2.post", "df.total", "lods", "F", "p.value")) {
      expect_equal(ours[[field]], truth[[field]], tolerance = 1e-5, ignore_attr = TRUE, label = field)
    }
  }
})

test_that("F does not depend on the order of the contrasts", {
  backward <- limma::contrasts.fit(limma::lmFit(voomed, three), pairwise[, 3:1])
  for (data in list(NULL, voomed)) {
    expect_equal(pBayes(backward, data)[["F"]], pBayes(contrasted, data)[["F"]])
    expect_equal(pBayes(backward, data)$F.p.value, pBayes(contrasted, data)$F.p.value)
  }
})

test_that("a hierarchical decision uses our p-values, or says that it cannot", {
  fit <- pBayes(contrasted, voomed)
  selected <- p.adjust(fit$F.p.value, "BH") < 0.05
  within <- t(apply(fit$p.value, 1, p.adjust, "BH")) < 0.05 * mean(selected)
  expect_identical(unclass(limma::decideTests(fit, "hierarchical")) != 0, selected & within, ignore_attr = TRUE)
  expect_gt(sum(selected), 50)

  unequal <- pBayes(limma::lmFit(y, design), y, model = "unequal_variances", chains = 2)
  expect_equal(unequal$t, unequal$coefficients / sqrt(unequal$s2.post) / unequal$stdev.unscaled)
  for (without_f in list(unequal, pBayes(contrasted, lfc = 1))) {
    expect_error(limma::decideTests(without_f, method = "hierarchical"), "F test")
    expect_error(limma::decideTests(without_f, method = "nested"), "F test")
  }
})

test_that("changing a field keeps the others", {
  fit <- pBayes(contrasted)
  for (name in c("lods", "df.prior", "F", "genes")) {
    changed <- eval(substitute(`$<-`(fit, name, NULL), list(name = name)))
    expect_null(changed[[name]])
    expect_identical(changed$p.value, fit$p.value)
    expect_identical(changed[1:3, 2]$F.p.value, unname(fit$p.value[1:3, 2]))
  }
  fit$lods <- NULL
  fit$genes <- data.frame(symbol = rownames(counts))
  expect_equal(written(fit)[["P.value.b...a"]], unname(fit$p.value[, 1]))
  expect_warning(fit$p.value <- NULL, "eBayes")
})

test_that("a back end gives the same fields", {
  for (trend in c(FALSE, TRUE)) {
    apart <- pBayes(contrasted, voomed, trend = trend, BPPARAM = BiocParallel::SerialParam())
    expect_identical(apart@.Data, pBayes(contrasted, voomed, trend = trend)@.Data)
  }
})
