"""Run the contests, each on one core and on two, and then ours alone at ten times the size."""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from benchmarks.common import print_table
from benchmarks.peers import checks, messages, mixtures, topics
from benchmarks.peers.timing import Side, Timing, measure

REPEATS = 3


@dataclass(frozen=True)
class Contest:
    work: str
    unit: str  # of the rate; "s" for a call that is simply timed
    ours: Side
    larger: Side | None  # ours, on ten times the data
    peers: dict[str, Side]  # the target is set against the first
    target: float
    by_ess: bool = False


def contests() -> Iterator[Contest]:
    for call, target in [("diagnose", 18), ("compare", 10)]:
        for size in (1000, 5000):
            peers: dict[str, Side] = {"ArviZ": partial(checks.arviz, call, size)}
            if (call, size) == ("diagnose", 1000):
                peers["R posterior"] = partial(checks.posterior, size)
            ours, larger = (partial(checks.ours, call, times * size) for times in (1, 10))
            yield Contest(f"`{call}`, {size:,} variables", "s", ours, larger, peers, target)
    for size, factor in [(20, 1.2), (100, 1.5)]:
        ours, larger = (partial(topics.ours, size, times) for times in (1, 10))
        peers = {"tomotopy": partial(topics.tomotopy, size)}
        yield Contest(f"LDA, {size} topics", "tokens/s", ours, larger, peers, factor)
    for story, sampler, target in [
        (mixtures.PROCESS, "collapsed", 5),
        (mixtures.FINITE, "uncollapsed", 2),
    ]:
        ours, larger = (partial(mixtures.ours, story, sampler, times) for times in (1, 10))
        peers = {"bayesm": partial(mixtures.bayesm, story)}
        yield Contest(f"{story}, {sampler}", "sweeps/s", ours, larger, peers, target)
    if messages.FILE.exists():
        peers = {"PyMC": messages.pymc, "JAGS": messages.jags}
        larger = partial(messages.ours, 10)
        yield Contest("Naive Bayes", "sweeps/s", messages.ours, larger, peers, 5, by_ess=True)
    else:
        print("Naive Bayes is skipped: set SMS_FILE to the SMS Spam Collection.")
    ours, peer = (partial(checks.importing, package) for package in ("mcmc_check", "arviz"))
    yield Contest("import", "s", ours, None, {"ArviZ": peer}, 3)


@cache
def timed(side: Side, cores: int, unit: str, repeats: int) -> Timing:
    return measure(side, cores, unit != "s", repeats)


def shown(timing: Timing, unit: str) -> str:
    value = 1 / timing.rate if unit == "s" else timing.rate
    return f"{_rounded(value)} {unit}" + (
        f", {_rounded(timing.ess)} ESS/s" if np.isfinite(timing.ess) else ""
    )


def _rounded(value: float) -> str:
    return f"{value / 1e6:.3g}M" if value >= 1e6 else f"{float(f'{value:.3g}'):,g}"


def rows(contest: Contest, cores: int) -> Iterator[list[object]]:
    ours = timed(contest.ours, cores, contest.unit, REPEATS)
    for at, (name, side) in enumerate(contest.peers.items()):
        slow = contest.unit == "s" and contest.larger is not None
        theirs = timed(side, cores, contest.unit, 1 if slow else REPEATS)
        ratio = ours.ess / theirs.ess if contest.by_ess else ours.rate / theirs.rate
        both = shown(ours, contest.unit), f"{name}: {shown(theirs, contest.unit)}"
        yield [contest.work, cores, *both, f"{ratio:.2f}", "" if at else contest.target]


def growth(contest: Contest) -> list[str]:
    assert contest.larger
    both = timed(contest.ours, 1, contest.unit, REPEATS), timed(contest.larger, 1, contest.unit, 1)
    return [contest.work, *(f"{shown(t, contest.unit)}, {t.peak / 1e9:.2f} GB" for t in both)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peers", description=__doc__)
    parser.add_argument("words", nargs="*", help="only the contests whose names have one of these")
    parser.add_argument("--quick", action="store_true", help="one core, and no larger sizes")
    given = parser.parse_args()
    chosen = [c for c in contests() if any(word in c.work for word in given.words or [""])]
    print_table(
        ["Work", "Cores", "Ours", "Peer", "Times faster", "Target"],
        (row for c in chosen for cores in (1, 2)[: 2 - given.quick] for row in rows(c, cores)),
    )
    if not given.quick:
        print_table(
            ["Work", "As above", "Ten times the data"], (growth(c) for c in chosen if c.larger)
        )
