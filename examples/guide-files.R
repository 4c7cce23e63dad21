# Writes simulated stand-ins for the files that docs/guide.md reads, into the working folder. It needs only base R.
# A row's name says whether it truly goes up, goes down or stays the same.

set.seed(1)

# Each row's true log2 fold change. A tenth of them are not 0.
draw_effects <- function(rows, size) {
  truth <- sample(rep(c("up", "down", "same"), c(0.05, 0.05, 0.9) * rows))
  stats::setNames(size * c(up = 1, down = -1, same = 0)[truth], paste0(truth, seq_len(rows)))
}

normals <- function(rows, columns, sd = 1) matrix(stats::rnorm(rows * columns, sd = sd), rows)

# Rows differ in mean and variance, and a part of their noise is common to them.
draw_logs <- function(effects, dose, samples, sd = 0.25) {
  rows <- length(effects)
  shared <- normals(rows, 2, 0.6) %*% normals(2, length(dose))
  noise <- sd * sqrt(6 / stats::rchisq(rows, 6)) * (normals(rows, length(dose)) + shared)
  values <- stats::rnorm(rows, 8, 1.5) + outer(effects, dose) + noise
  structure(values, dimnames = list(names(effects), samples))
}

write_study <- function(name, values, sheet) {
  utils::write.csv(round(values, 3), paste0(name, ".csv"))
  utils::write.csv(sheet, paste0(name, "-samples.csv"), row.names = FALSE)
}

sheet_of <- function(groups, each) {
  group <- rep(groups, each = each)
  data.frame(sample = paste0(group, "_", seq_len(each)), group = group)
}

sheet <- sheet_of(c("control", "treated"), 5)
treated <- as.numeric(sheet$group == "treated")
write_study("expression", draw_logs(draw_effects(3000, 1.2), treated, sheet$sample), sheet)
write_study("panel", draw_logs(draw_effects(40, 2), treated, sheet$sample), sheet)

patient <- rep(1:5, 2)
paired <- draw_logs(draw_effects(3000, 1.5), treated, sheet$sample) + normals(3000, 5)[, patient]
write_study("paired", paired, data.frame(sheet, patient))

doses <- sheet_of(c("control", "low", "high"), 4)
write_study("doses", draw_logs(draw_effects(3000, 1.5), rep(c(0, 0.5, 1), each = 4), doses$sample), doses)

logs <- draw_logs(draw_effects(3000, 1.5), treated, sheet$sample)
depth <- outer(stats::rnorm(3000, -3, 2), stats::runif(10, -0.5, 0.5), "+")
write_study("counts", replace(logs, TRUE, stats::rpois(length(logs), 2^(logs + depth))), sheet)

# As MaxQuant writes them: not logged, and 0 where a protein was not seen, which is likelier when it is scarce.
peptides <- 1 + stats::rgeom(2000, 0.15)
logs <- 16 + draw_logs(draw_effects(2000, 1.5), treated, paste("LFQ intensity", sheet$sample), 0.5 / sqrt(peptides))
seen <- stats::runif(length(logs)) < stats::plogis(1.5 * (logs - 22))
proteins <- data.frame("Protein IDs" = rownames(logs), Peptides = peptides, round(2^logs) * seen, check.names = FALSE)
utils::write.table(proteins, "proteinGroups.txt", sep = "\t", quote = FALSE, row.names = FALSE)
utils::write.csv(sheet, "protein-samples.csv", row.names = FALSE)
