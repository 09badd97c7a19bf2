# y ~ Normal(mu, 1 / tau), with mu ~ Normal(0, 1) and tau ~ Gamma(3, rate 2).

simulate <- function() {
  state <- list(mu = rnorm(1), tau = rgamma(1, 3, rate = 2))
  list(state = state, data = list(y = rnorm(6, state$mu, 1 / sqrt(state$tau))))
}

log_prior <- function(state) dnorm(state$mu, log = TRUE) + dgamma(state$tau, 3, 2, log = TRUE)

log_likelihood <- function(state, data) {
  sum(dnorm(data$y, state$mu, 1 / sqrt(state$tau), log = TRUE))
}

draw_mu <- function(state, data, spread = sqrt) {
  precision <- 1 + length(data$y) * state$tau
  state$mu <- rnorm(1, state$tau * sum(data$y) / precision, spread(1 / precision))
  state
}

draw_tau <- function(state, data, half = 1 / 2) {
  rate <- 2 + half * sum((data$y - state$mu)^2)
  state$tau <- rgamma(1, 3 + length(data$y) / 2, rate)
  state
}

step <- list(mu = draw_mu, tau = draw_tau)
variance_for_sd <- list(mu = function(state, data) draw_mu(state, data, identity), tau = draw_tau)
half_forgotten <- list(mu = draw_mu, tau = function(state, data) draw_tau(state, data, 1))

chain <- function(updates, data, draws, state) {
  kept <- matrix(NA, draws, 2, dimnames = list(NULL, c("tau", "mu")))
  for (draw in seq_len(draws)) {
    state <- updates$tau(updates$mu(state, data), data)
    kept[draw, ] <- c(state$tau, state$mu)
  }
  kept
}

run <- function(data, draws, init = list(mu = 0, tau = 1)) {
  set.seed(2024)
  chain(step, data, draws, init)
}

wrong_fit <- function(data) as.data.frame(chain(half_forgotten, data, 60, list(mu = 0, tau = 1)))
