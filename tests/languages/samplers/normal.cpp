// The model of normal.R. An argument names a mistake to make.
#include "mcmc_check.hpp"

using mcmc_check::Record, mcmc_check::Rng;

double normal(double mean, double sd, Rng& rng) { return std::normal_distribution<>(mean, sd)(rng); }

double gamma(double shape, double rate, Rng& rng) {
  return std::gamma_distribution<>(shape, 1 / rate)(rng);
}

double squares(const Record& state, const Record& data) {
  double total = 0;
  for (double y : data["y"]) total += std::pow(y - state["mu"], 2);
  return total;
}

int main(int count, char** words) {
  const std::string variant = count > 1 ? words[1] : "step";
  mcmc_check::Sampler sampler;

  sampler.simulate = [](Record& state, Record& data, Rng& rng) {
    state = {{"mu", normal(0, 1, rng)}, {"tau", gamma(3, 2, rng)}};
    data["y"] = std::vector<double>(6);
    for (double& y : data["y"]) y = normal(state["mu"], 1 / std::sqrt(state["tau"]), rng);
  };
  sampler.log_prior = [](const Record& state) {
    return -std::pow(state["mu"], 2) / 2 + 2 * std::log(state["tau"]) - 2 * state["tau"];
  };
  sampler.log_likelihood = [](const Record& state, const Record& data) {
    return (data["y"].size() * std::log(state["tau"]) - state["tau"] * squares(state, data)) / 2;
  };

  sampler.update("mu", [&](Record& state, const Record& data, Rng& rng) {
    double total = 0, variance = 1 / (1 + data["y"].size() * state["tau"]);
    for (double y : data["y"]) total += y;
    double sd = variant == "variance_for_sd" ? variance : std::sqrt(variance);
    state["mu"] = normal(state["tau"] * total * variance, sd, rng);
  });
  sampler.update("tau", [&](Record state, const Record& data, Rng& rng) {
    double half = variant == "half_forgotten" ? 1 : 0.5;
    state["tau"] = gamma(3 + data["y"].size() / 2.0, 2 + half * squares(state, data), rng);
    return state;
  });

  // These two are for the tests of the protocol.
  if (variant == "echo") sampler = mcmc_check::Sampler().update("echo", [](Record& state, const Record& data, Rng&) {
    std::printf("ok\n");
    state["corner"] = data["x"](0, 2);
  });
  if (variant == "crash") sampler.update("crash", [](Record&, const Record&, Rng&) {
    std::printf("about to abort");
    std::abort();
  });
  return sampler.serve();
}
