estimates <- function(...) pb_test(pb_fit(..., model = "t"))$estimate
effect <- unname(rowMeans(y[, 4:6]) - rowMeans(y[, 1:3]))
tidy <- "sample,group\nD,b\nA,a\nE,b\nB,a\nF,b\nC,a\n"

test_that("empty and extra rows are left out", {
  for (factors in c(FALSE, TRUE)) {
    read <- function(rows) utils::read.csv(text = paste0(tidy, rows), stringsAsFactors = factors)
    expect_warning(expect_equal(estimates(y, ~group, read(",\n,\n")), effect), "2 empty rows")
    expect_warning(expect_equal(estimates(y, ~group, read("G,c\n")), effect), "left out: 'G'")
  }
  unnamed <- data.frame(group = c(samples$group, NA))
  expect_warning(expect_equal(estimates(unname(y), ~group, unnamed), effect), "1 empty row")
})

test_that("a variable from outside loses the same rows", {
  sheet <- utils::read.csv(text = paste0(tidy, "G,c\n"))
  for (outside in list(sheet$group, rev(stats::setNames(sheet$group, sheet$sample)))) {
    expect_warning(expect_equal(estimates(y, ~outside, sheet), effect), "left out: 'G'")
  }
})

test_that("evidence against position forbids it", {
  sheet <- data.frame(sample = c("X", "Y", "Z", "A", "B", "C"), group = rev(samples$group))
  expect_error(estimates(y, ~group, sheet), "only in part")
  sheet <- utils::read.csv(text = tidy)
  expect_warning(estimates(y, ~group, `rownames<-`(sheet, colnames(y))), "though column 'sample'")
  sheet$sample <- paste0("V0", match(sheet$sample, colnames(y)))
  expect_warning(expect_equal(estimates(as.data.frame(unname(y)), ~group, sheet), effect), "spelled alike")
})

test_that("a part of a container gives that part of the matrix's result", {
  genes <- data.frame(level = rowMeans(y))
  frame <- Biobase::AnnotatedDataFrame
  containers <- list(
    Biobase::ExpressionSet(y, frame(samples), frame(genes)),
    SummarizedExperiment::SummarizedExperiment(list(y), rowData = genes, colData = samples),
    SummarizedExperiment::SummarizedExperiment(list(t(DelayedArray::DelayedArray(t(y)))), genes, colData = samples),
    methods::new(methods::getClass("EList", asNamespace("limma")), list(E = y, targets = samples, genes = genes))
  )
  tables <- list(as.data.frame(y), Matrix::t(Matrix::Matrix(t(y), sparse = TRUE)), DelayedArray::DelayedArray(y))
  parts <- list(list(101:400, 2:6), list(y[, 1] > 9, samples$batch != "y"), list(300:1, c("E", "A", "F", "C", "B")))
  for (part in parts) {
    rows <- part[[1]]
    columns <- part[[2]]
    plain <- list(group = samples[columns, "group"])
    expected <- log_p(unname(y[rows, columns]), ~group, plain, model = "limma", trend = genes$level[rows])
    for (held in containers) {
      expect_identical(log_p(held[rows, columns], ~group, model = "limma", trend = "level"), expected)
    }
    for (held in tables) {
      expect_warning(found <- log_p(held[rows, columns], ~group, samples, "limma", genes$level[rows]), "left out")
      expect_identical(found, expected)
    }
  }
  expect_error(pb_fit(t(y), ~group, samples), "transposed")
})

test_that("a part of voom's result keeps its weights and design", {
  voomed <- limma::voom(round(2^pmin(y, 20)), design)
  columns <- c(5, 1, 6, 3, 2)
  expect_identical(
    log_p(voomed[300:1, columns], model = "limma"),
    log_p(voomed$E[300:1, columns], design[columns, ], model = "limma", weights = voomed$weights[300:1, columns])
  )
})

test_that("summary rows are seen under any label", {
  genes <- data.frame(id = c("N_unmapped", rownames(y)[-1]), strand = c("ambiguous", "+"), row.names = rownames(y))
  experiment <- SummarizedExperiment::SummarizedExperiment(list(y), rowData = genes)
  expect_warning(estimates(experiment, design), "features: 'N_unmapped'. If so")
})

test_that("long format is told how to pivot", {
  long <- data.frame(gene = rownames(y), sample = rep(colnames(y), each = nrow(y)), value = as.vector(y))
  expect_error(pb_fit(long, ~group, samples), "table[c('gene', 'sample')], identity)", fixed = TRUE)
  expect_identical(unname(tapply(long[["value"]], long[c("gene", "sample")], identity)[rownames(y), ]), unname(y))
})
