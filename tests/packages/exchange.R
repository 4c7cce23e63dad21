# Tries an installed package, and opens the fits that exchange.py saved. Usage: Rscript exchange.R FOLDER

library(partialbayes)
folder <- commandArgs(trailingOnly = TRUE)
cat(R.version.string, R.version$platform, pb_vector_path(), find.package("partialbayes"), "\n")
stopifnot(
  length(citation("partialbayes")) == 2,
  c("COPYRIGHTS", "dotnet-notices.txt") %in% basename(dir(find.package("partialbayes"), recursive = TRUE))
)

y <- pb_simulate(500, 6, effect_size = 8)$y
path <- file.path(tempdir(), "Zo\u00eb \u6570\u636e.pb")
for (model in c("normal", "polya")) {
  fit <- pb_fit(y, model = model)
  pb_save(fit, path)
  stopifnot(pb_test(fit)$p_value[1:50] < 0.01, file.exists(path), identical(pb_test(pb_load(path)), pb_test(fit)))

  saved <- pb_test(pb_load(file.path(folder, paste0(model, ".pb"))))
  expected <- scan(file.path(folder, paste0(model, ".txt")), quiet = TRUE)
  stopifnot(abs(saved$log10_p - expected) < 1e-5, rownames(saved)[1] == "\u03b20")
}
