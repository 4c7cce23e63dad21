estimates <- function(...) pb_test(pb_fit(..., model = "t"))$estimate
effect <- unname(rowMeans(y[, 4:6]) - rowMeans(y[, 1:3]))
samples$t <- c(1, 2, 4, 1, 3, 7)
samples$u <- c(5, 3, 4, 9, 1, 2)

test_that("a factor of one level is named", {
  samples$only <- factor("x", c("x", "y"))
  for (formula in c(~only, ~ only + group, ~ 0 + only)) {
    expect_error(pb_fit(y, formula, samples), "'only' has only one level, 'x'", class = "pb_error")
  }
})

test_that("a square does not vanish", {
  for (formula in c(~ t + t^2, ~ t + t**2, ~ (t)^2, ~ t * t, ~ group + t:t, ~ group:t^2)) {
    expect_error(pb_fit(y, formula, samples), "write I(t^2)", fixed = TRUE)
  }
  expect_error(pb_fit(y, ~ log(t)^3, samples), "write I(log(t)^3)", fixed = TRUE)
  expect_equal(estimates(y, ~ t + I(t^2), samples), unname(qr.coef(qr(outer(samples$t, 0:2, "^")), t(y))[3, ]))
})

test_that("arithmetic outside I() is told, and operators that combine terms pass", {
  expect_warning(estimates(y, ~ t / u, samples), "For a ratio")
  expect_warning(estimates(y, ~ group - batch, samples), "'batch' is not there")
  for (formula in c(~ (t + group)^2, ~ group / t, ~ group * t - t:group, ~ group - 1, ~ -1 + t, ~ . - batch - u)) {
    fit <- expect_silent(pb_fit(y, formula, samples, model = "t"))
    expect_identical(fit$coefficient_names, colnames(model.matrix(formula, samples)))
  }
})

test_that("numbers do not become groups in silence", {
  said <- list(
    "'>89'" = c(31, 45, 52, 31, 45, ">89"),
    "'n.d.'" = factor(c(31, 45, 52, 31, 45, "n.d.")),
    "decimal mark" = c("1,5", "2,5", "3", "1,5", "2,5", "4"),
    "Convert it" = as.character(c(31, 45, 52, 31, 45, 60))
  )
  for (cause in names(said)) {
    expect_warning(estimates(y, ~age, list(age = said[[cause]])), paste0("'age' is fitted as 4 groups.*", cause))
    expect_silent(estimates(y, ~ factor(age), list(age = said[[cause]])))
  }
  expect_silent(estimates(y, ~patient, list(patient = factor(c(1, 2, 3, 1, 2, 4)))))
})

test_that("a name that R cannot read is told", {
  for (name in c("disease state", "IL-6", "2nd")) {
    sheet <- stats::setNames(samples["group"], name)
    expect_error(pb_fit(y, paste("~", name), sheet), paste0("Write `", name, "`"), fixed = TRUE)
    expect_equal(estimates(y, paste0("~ `", name, "`"), sheet), effect)
  }
})

test_that("a missing level names its sample", {
  sheet <- samples[c(4:6, 1:3), ]
  sheet$group[1] <- ""
  expect_warning(estimates(y, ~group, sheet), "'group' is blank for 'D'")
  sheet$group <- factor(sheet$group, c("ctrl", "treated"))
  expect_error(estimates(y, ~group, sheet), "'group' for sample 4 ('D')", fixed = TRUE)
})

test_that("a reference level in a contrast is explained", {
  fit <- pb_fit(y, ~ 0 + batch + group, samples, model = "t")
  expect_error(pb_test(fit, "grouptreated - groupctrl"), "reference level, leave it out.*'grouptreated'")
})
