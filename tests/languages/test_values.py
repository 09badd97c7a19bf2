"""What crosses the pipe arrives as it was sent, in the form that each language expects."""

import numpy as np
import pytest

import mcmc_check as mc
from mcmc_check.adapters.binding import Setting
from mcmc_check.models import Batch, resolve_model
from mcmc_check.running.pool import Pool
from reference_models import NaiveBayes
from tests.languages.helpers import SAMPLERS, bound, need, script

AWKWARD = np.array([np.nan, np.inf, -np.inf, 0.1 + 0.2, 5e-324, -0.0, 1.7976931348623157e308])
STATE = {
    "awkward": AWKWARD,
    "cube": np.arange(24.0).reshape(2, 3, 4),
    "one": np.array([2.5]),
    "one by one": np.array([[2.5]]),
    "empty": np.zeros(0),
    "counts": np.array([[7, -1, 2**40]]),
    "flags": np.array([True, False]),
    "k": np.int64(3),
    "corner": 0.0,
}
DATA = {"x": np.arange(6.0).reshape(2, 3), "prior": {"größe": 2}, "words": ["a b", "naïve"]}
FIXED = mc.Model(lambda rng: (STATE | {"awkward": np.zeros(7)}, DATA))

ECHO_R = """step <- function(state, data) {
  cat("ok\\n"); print(state); message("error no")
  stopifnot(
    is.integer(state$k) || is.matrix(state$corner), is.logical(state$flags),
    state$cube[2, 1, 3] == 14, is.null(dim(state$one)),
    identical(data$prior, list(größe = 2L)), identical(data$words, c("a b", "naïve"))
  )
  state$k <- state$k + 0
  state$corner <- data$x[1, 3, drop = FALSE]
  state
}"""
ECHO_JL = """function step(state, data)
    println("ok")
    @assert state.k === 3 && state[:flags] == [true, false] && state["cube"][2, 1, 3] == 14
    @assert data.prior.größe === 2 && data.words == ["a b", "naïve"]
    merge(state, (corner=data.x[1, 3],))
end"""


@pytest.mark.parametrize("language", ["R", "cpp", pytest.param("jl", marks=pytest.mark.slow)])
def test_every_bit_shape_and_type_survives(language, tmp_path, rng, request):
    if language == "cpp":
        spec = [request.getfixturevalue("normal_cpp"), "echo"]
    else:
        spec = script(tmp_path, f"echo.{language}", ECHO_R if language == "R" else ECHO_JL)
    with bound(spec, FIXED) as (step, _):
        after = step(STATE, DATA, rng)
        starts = Batch([STATE, STATE]).columns
        paths = step.run_batch(starts, Batch([DATA, DATA | {"x": -DATA["x"]}]), rng, 3, 2)
    for name, value in (STATE | {"corner": 2.0}).items():
        sent, back = np.asarray(value), np.asarray(after[name])
        assert (back.dtype, back.shape, back.tobytes()) == (sent.dtype, sent.shape, sent.tobytes())
    assert (paths["cube"] == STATE["cube"]).all()
    assert paths["corner"].tolist() == [[2, 2, 2], [-2, -2, -2]]


RICH = """
rm(list = ls()); closeAllConnections(); set.seed(1); c <- "masked"; split.default <- stop
source("neighbour file.R")
simulate <- function() {
  size <- sample(3, 1)
  frame <- data.frame(y = rnorm(4), g = factor(sample(LEVELS, 4, TRUE), LEVELS), n = 1:4 + 0)
  list(
    state = list(
      theta = base::c(a = rnorm(1), b = 2), Sigma = list(diag(2), matrix(runif(4), 2)),
      centres = matrix(rnorm(2 * size), size), weights = runif(size), count = rpois(1, 3) + 0
    ),
    data = list(frame = frame, X = cbind(u = 1:2, v = base::c(NA, 4L)), formula = y ~ g, note = "é")
  )
}
look <- function(v) list(class(v), names(v), colnames(v), levels(v))
form <- function(x) rapply(x, look, how = "list")
step <- function(state, data) {
  made <- simulate()
  stopifnot(identical(form(state), form(made$state)))
  stopifnot(identical(form(data)[names(made$data)], form(made$data)))
  stopifnot(is.data.frame(data$frame), is.na(data$X[1, "v"]), data$note == "é")
  state$theta[["b"]] <- sum(data$frame$g == "treated") + nrow(data$frame) / 10
  state$centres <- state$centres[, 1:2]  # which drops an axis if there is one row
  state
}
"""


def test_r_gets_its_own_objects_back_from_a_file_as_windows_saves_it(tmp_path, rng):
    (folder := tmp_path / "my résumé").mkdir()
    (folder / "neighbour file.R").write_text('LEVELS <- base::c("treated", "control")')
    spec = script(folder, "my sampler.R", RICH.replace("\n", "\r\n").encode("utf-8-sig"))
    with bound(spec) as (step, model):
        states, data = model.simulate(rng, 30)
        for state, datum in zip(states.rows, data.rows):
            after = step(state, datum, rng)
            assert after["theta"][1] == (datum["frame$g"] == 1).sum() + 0.4
            assert after["centres"].shape == (len(after["weights"]), 2)
            assert np.array_equal(after["Sigma$2"], state["Sigma$2"])
            assert after["count"].dtype == np.int64
        frame = {"y": [1, 2, 3], "g": ["treated", "control", "treated"], "n": [1, 1, 1]}
        own = {"frame": frame, "X": [[1, np.nan]] * 3, "note": "é"}
        assert step(state, own, rng)["theta"][1] == 2.3


RUNS = {
    "list": "list(B = aperm(array(B, c(2, 3, n)), c(3, 1, 2)), s = rep(7, n), rate = 0.3)",
    "draws last": "list(B = array(B, c(2, 3, n)), s = matrix(7, n))",
    "states": "replicate(n, list(B = B, s = 7), simplify = FALSE)",
    "lists": "list(B = rep(list(B), n), s = rep(7, n))",
    "no names": "matrix(c(B, 7), n, 7, byrow = TRUE)",
    "some names": "cbind(s = 7, matrix(B, n, 6, byrow = TRUE))",
    "elements": "setNames(data.frame(matrix(c(B, 7), n, 7, TRUE)), c(sprintf('B[%d,%d]', row(B), col(B)), 's'))",  # noqa: E501
}


def test_a_whole_run_keeps_a_matrix_upright_in_every_form(tmp_path, rng):
    forms = ",\n".join(f"'{name}' = {code}" for name, code in RUNS.items())
    code = f"B <- rbind(1:3, 4:6)\nstep <- function(data, n) switch(data$form, {forms})"
    model = mc.Model(lambda rng: ({"B": rng.random((2, 3)), "s": 0.5}, {"form": "list"}))
    with bound(script(tmp_path, "run.R", code), model) as (run, _):
        for form in RUNS:
            draws = run.draws({"form": form}, 9, rng)
            assert draws["B"].tolist() == [[[1, 2, 3], [4, 5, 6]]] * 9, form
            assert draws["s"].tolist() == [7] * 9, form


def test_unnamed_columns_follow_the_initial_state_or_are_asked_for(tmp_path, rng):
    spec = script(tmp_path, "run.R", "step <- function(data, n) matrix(1:3, n, 3, byrow = TRUE)")
    density = {"log_density": lambda state, data: 0.0}
    start = {"initial_state": lambda data, rng: {"b": np.zeros(2), "s": 0.0}}

    def run_with(**members):
        model = resolve_model(mc.Model(**members))
        return mc.adapters.process(spec).on_model(Setting(model, 0, data={"y": 1.0}))

    with Pool(1):
        run = run_with(**density, **start)
        assert run.draws({"y": 1.0}, 5, rng)["b"].tolist() == [[1, 2]] * 5
        assert "`b[0]` is your `b[1]`" in run.notes[-1].message
        with pytest.raises(mc.InputError, match="Name the columns"):
            run_with(**density)


def test_a_run_that_sets_its_seed_still_follows_ours():
    need("Rscript")
    with bound(f"{SAMPLERS / 'normal.R'}:run") as (run, _):
        first, again, other = (
            run.draws({"y": [1.0, 2.0]}, 5, np.random.default_rng(n))["mu"] for n in (1, 1, 2)
        )
    assert (first == again).all() and (first != other).all()


def test_an_entry_that_the_users_data_lack_is_pointed_out():
    need("Rscript")
    adapter = mc.adapters.process(f"{SAMPLERS / 'normal.R'}:step")
    with Pool(1):
        step = adapter.on_model(Setting(resolve_model(FIXED), 0, data={"x": 1, "words": "a"}))
    assert [note.message for note in step.notes] == [
        "Your data lack `prior$größe`, which `simulate` gives.",
        "Indices here count from 0, so `awkward[0]` is your `awkward[1]`.",
    ]


def labelled(rng):
    z = rng.integers(3, size=5)
    return {"z": z, "mu": rng.normal(size=3), "n": rng.binomial(4, 0.5)}, {"y": rng.normal(z)}


LABELS = """
from_one <- function(state, data) list(z = sample(3, 5, TRUE), n = rbinom(1, 4, 0.5))
from_zero <- function(state, data) modifyList(state, list(z = sample(0:2, 5, TRUE)))
off_by_one <- function(state, data) modifyList(state, list(n = rbinom(1, 4, 0.5) + 1))
known <- function(state, data) list(z = ifelse(data$labels > 0, data$labels, sample(2, 6, TRUE)))
"""


@pytest.mark.parametrize(("name", "notes"), [("from_one", 1), ("from_zero", 0)])
def test_labels_are_shifted_if_the_draws_count_from_one(name, notes, tmp_path, rng):
    with bound(script(tmp_path, "z.R", LABELS, name), mc.Model(labelled)) as (step, model):
        states, data = model.simulate(rng, 500)
        after = step.run_batch(states.columns, data, rng, 1, 1)
    assert (set(after["z"].flat), set(after["n"].flat)) == ({0, 1, 2}, {0, 1, 2, 3, 4})
    assert sum("taken as labels" in note.message for note in step.notes) == notes


def test_a_count_that_is_off_by_one_is_not_taken_for_a_label(tmp_path):
    spec = script(tmp_path, "z.R", LABELS, "off_by_one")
    with pytest.raises(mc.InputError, match=r"`n` runs from 0 to 4, but .* from 1 to 5"):
        mc.validate(mc.adapters.process(spec), mc.Model(labelled), workers=1)


def test_a_story_has_its_known_labels_shifted_too(tmp_path, rng):
    with bound(script(tmp_path, "z.R", LABELS, "known"), NaiveBayes()) as (step, model):
        states, data = model.simulate(rng, 200)
        z, labels = (
            step.run_batch(states.columns, data, rng, 1, 1)["z"][:, 0],
            data.columns["labels"],
        )
    assert (z == labels)[labels >= 0].all() and set(z[labels < 0]) == {0, 1}


def test_a_density_is_zero_where_it_raises_and_absent_without_its_variables(tmp_path, rng):
    code = """
    simulate <- function() list(state = list(a = runif(1), b = runif(1)), data = NULL)
    log_prior <- function(state) sum(state$a, state$b)
    log_likelihood <- function(state, data) if (state$a < 0) stop("negative") else state$a
    step <- function(state, data) state"""
    with bound(script(tmp_path, "d.R", code)) as (_, model):
        found = model.log_densities(Batch(columns={"a": np.array([1.0, -1, 2])}), {})
        np.testing.assert_equal(found, {"log_likelihood": [1, np.nan, 2]})
        with pytest.raises(mc.InputError, match=r"`log_likelihood`: negative \(d.R, line 4\)"):
            model.log_densities(Batch([{"a": -1.0, "b": 0.0}]), {})


@pytest.mark.slow
def test_rcpp_may_change_the_state_in_place(tmp_path, rng):
    need("Rscript", "Rcpp")
    code = """#include <Rcpp/Lightest>
    // [[Rcpp::export]]
    Rcpp::List step(Rcpp::List state, Rcpp::List data) {
      Rcpp::NumericVector x = state["x"];
      x[0] += 1, x[1] = R::unif_rand();
      return state;
    }"""
    model = mc.Model(lambda rng: ({"x": rng.random(2)}, {}))
    with bound(script(tmp_path, "step.cpp", code), model) as (step, _):
        first, again = (
            step.run_batch({"x": np.zeros((1, 2))}, Batch([{}]), np.random.default_rng(1), 4, 1)[
                "x"
            ]
            for _ in range(2)
        )
    assert first[0, :, 0].tolist() == [1, 2, 3, 4] and len(set(first[0, :, 1])) == 4
    assert (first == again).all()
