# y ~ Normal(X beta, sigma2), with beta ~ Normal(0, I) and sigma2 ~ 8 / chi-squared(8).

simulate <- function() {
  X <- cbind(intercept = 1, x = rnorm(10), w = rnorm(10))
  state <- list(beta = rnorm(3), sigma2 = 8 / rchisq(1, 8))
  list(state = state, data = list(X = X, y = drop(X %*% state$beta) + rnorm(10, 0, sqrt(state$sigma2))))
}

log_likelihood <- function(state, data) {
  sum(dnorm(data$y, data$X %*% state$beta, sqrt(state$sigma2), log = TRUE))
}

# It returns a 3 x 1 matrix for a vector, and a 1 x 1 matrix for a number.
step <- function(state, data) {
  root <- chol(crossprod(data$X) / drop(state$sigma2) + diag(3))
  centre <- forwardsolve(t(root), crossprod(data$X, data$y) / drop(state$sigma2))
  beta <- backsolve(root, centre + rnorm(3))
  list(beta = beta, sigma2 = (8 + crossprod(data$y - data$X %*% beta)) / rchisq(1, 18))
}

# bayesm's own sampler, told of that prior, or of one that is four times as precise. It draws beta
# first, so sigma2 is all of the state that it needs.
bayesm_step <- function(state, data, precision = 1) {
  prior <- list(betabar = rep(0, 3), A = precision * diag(3), nu = 8, ssq = 1)
  mcmc <- list(sigmasq = state$sigma2, R = 1, nprint = 0)
  sink(nullfile())  # it prints its settings on every call, which takes longer than the sweep
  on.exit(sink())
  out <- bayesm::runiregGibbs(list(y = data$y, X = data$X), prior, mcmc)
  list(beta = c(out$betadraw), sigma2 = c(out$sigmasqdraw))
}

mismatched_step <- function(state, data) bayesm_step(state, data, 4)
