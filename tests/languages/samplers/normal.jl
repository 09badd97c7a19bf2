# The model of normal.R. Base Julia has no gamma draws, but these shapes are whole numbers.
using Random

gamma(shape, rate) = sum(randexp(shape)) / rate

function simulate()
    state = (mu=randn(), tau=gamma(3, 2))
    (state=state, data=(y=state.mu .+ randn(6) ./ sqrt(state.tau),))
end

log_prior(state) = -state.mu^2 / 2 + 2log(state.tau) - 2state.tau

log_likelihood(state, data) = sum(log(state.tau) / 2 - state.tau * (y - state.mu)^2 / 2 for y in data.y)

function draw_mu(state, data; spread=sqrt)
    precision = 1 + length(data.y) * state.tau
    (; state..., mu=state.tau * sum(data.y) / precision + spread(1 / precision) * randn())
end

function draw_tau(state, data; half=1 / 2)
    rate = 2 + half * sum(abs2, data.y .- state.mu)
    merge(state, (tau=gamma(3 + length(data.y) ÷ 2, rate),))
end

step = (mu=draw_mu, tau=draw_tau)
variance_for_sd = (mu=(state, data) -> draw_mu(state, data; spread=identity), tau=draw_tau)
half_forgotten = ["mu" => draw_mu, "tau" => (state, data) -> draw_tau(state, data; half=1)]

function run(data, draws; init=(mu=0.0, tau=1.0))
    [init = draw_tau(draw_mu(init, data), data) for _ in 1:draws]
end
