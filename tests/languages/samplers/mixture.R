# Three unit normals of equal weight, with mu ~ Normal(0, 1). The labels count from 1.

exchangeable <- c("mu", "z")

simulate <- function() {
  state <- list(z = sample(3, 5, replace = TRUE), mu = rnorm(3))
  list(state = state, data = list(y = rnorm(5, state$mu[state$z])))
}

log_prior <- function(state) sum(dnorm(state$mu, log = TRUE))

log_likelihood <- function(state, data) sum(dnorm(data$y, state$mu[state$z], log = TRUE))

step <- list(
  mu = function(state, data) {
    precision <- 1 + tabulate(state$z, 3)
    sums <- vapply(1:3, function(k) sum(data$y[state$z == k]), 0)
    state$mu <- rnorm(3, sums / precision, 1 / sqrt(precision))
    state
  },
  z = function(state, data) {  # as doubles
    state$z <- vapply(data$y, function(y) sample(3, 1, prob = dnorm(y, state$mu)), 0)
    state
  }
)
