# Expectations for testthat that fail unless mcmc-check passes a sampler.
#
#   mcmc-check testthat > tests/testthat/helper-mcmc-check.R
#
#   test_that("the sampler is right", {
#     expect_valid_sampler("sampler.R:step", model = "sampler.R", effort = "quick", seed = 1)
#   })
#
# Paths start from tests/testthat. Other arguments become the command's flags. MCMC_CHECK may give
# the command's path. Where it is not installed, as on CRAN, the test is skipped, unless CI is set.

expect_valid_sampler <- function(sampler, model = NULL, ...) {
  expect_mcmc_check("validate", sampler, model = model, ...)
}

expect_mcmc_check <- function(check, sampler, ..., verdict = "pass") {
  program <- Sys.which(Sys.getenv("MCMC_CHECK", "mcmc-check"))
  if (!nzchar(program)) {
    absent <- "mcmc-check is not on the PATH. Install it, or set MCMC_CHECK to its path."
    if (nzchar(Sys.getenv("CI"))) stop(absent) else testthat::skip(absent)
  }
  flags <- Filter(Negate(is.null), list(...))
  if (is.null(flags$out)) flags$out <- tempfile("mcmc-check-")
  words <- unlist(Map(mcmc_check_flag, gsub("_", "-", names(flags)), flags), use.names = FALSE)
  # The sampler's R must find the package under test, and not the start-up file of R CMD check.
  settings <- c(
    paste0("R_LIBS=", shQuote(paste(.libPaths(), collapse = .Platform$path.sep))),
    paste0("PATH=", shQuote(paste(R.home("bin"), Sys.getenv("PATH"), sep = .Platform$path.sep))),
    "R_TESTS="
  )
  said <- suppressWarnings(
    system2(program, shQuote(c(check, sampler, words)), stdout = TRUE, stderr = TRUE, env = settings)
  )
  status <- if (is.null(attr(said, "status"))) 0 else attr(said, "status")
  found <- c("0" = "pass", "1" = "fail", "3" = "inconclusive")[as.character(status)]
  text <- paste(said, collapse = "\n")
  if (is.na(found)) stop("mcmc-check gave no verdict:\n", text, call. = FALSE)
  testthat::expect(found %in% verdict, sprintf("The verdict is %s, not %s.\n%s", found, verdict[1], text))
  invisible(unname(found))
}

mcmc_check_flag <- function(name, value) {
  if (is.logical(value)) return(paste0(if (value) "--" else "--no-", name))
  if (is.numeric(value)) value <- format(value, scientific = FALSE, trim = TRUE, digits = 15)
  paste0("--", name, "=", value)
}
