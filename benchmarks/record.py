"""Everything that fixed seeds give, as files: two commits agree if `diff -r` finds nothing.

Arguments: the folder to write, then any words that pick jobs by name. Only public calls are made,
so the script also runs in an older checkout.
"""

import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
from scipy import stats

import mcmc_check as mc
from benchmarks import gallery, own_data, textbook

SEED = 1
_SHORT = "--replicates 2000 --draws 1000 --budget 4000"
_FEW_WORDS = "--max-words 8 --text-column text"
COMMANDS = {
    "demo": "demo",
    "coin": f"run coin tosses.csv --sampler metropolis {_SHORT}",
    "naive-bayes": f"run naive-bayes notes.csv --sampler own-count-kept {_SHORT}",
    "gaussian-mixture": f"run gaussian-mixture faithful {_SHORT}",
    "dp-mixture": f"run dp-mixture points.csv --sampler split-merge {_SHORT}",
    "lda": f"run lda notes.csv {_FEW_WORDS} {_SHORT}",
    "hdp": f"run hdp notes.csv {_FEW_WORDS} {_SHORT}",
    "bayes-net": f"run bayes-net alarm --evidence john_calls=true --sampler gibbs {_SHORT}",
    "bayes-net weighted": "run bayes-net alarm --evidence john_calls=true --sampler "
    "likelihood-weighting",
}
_FILES = {
    "tosses.csv": "toss\n" + "1\n1\n0\n" * 7,
    "points.csv": "x\n-1.2\n-0.9\n0.1\n1.0\n1.3\n",
    "notes.csv": "text,label\ncat cat dog,a\ndog fish,\nfish fish,b\ncat fish,\n",
}
_TEXTBOOK = ["normal", "pumps", "mixture", "probit", "restaurant", "linkage", "schools"]
_FIGURE = re.compile(r"data:image/[^\"']+|<svg.*?</svg>", re.DOTALL)


def run_command(words: str, folder: Path) -> None:
    with TemporaryDirectory() as scratch:
        for name, text in _FILES.items():
            Path(scratch, name).write_text(text)
        command = [sys.executable, "-m", "mcmc_check", *words.split(), "--seed", str(SEED)]
        ended = subprocess.run([*command, "--workers", "1"], cwd=scratch, capture_output=True)
        said = f"{ended.returncode}\n{ended.stdout.decode()}".replace(scratch, "")
        (folder / "said.txt").write_text(said)
        for at, path in enumerate(sorted(Path(scratch).rglob("result.json"))):
            (folder / f"{at}.json").write_text(path.read_text())
            (folder / f"{at}.html").write_text(_brief(path.with_name("report.html").read_text()))


def run_call(call: Callable[[], mc.Result], with_page: bool, folder: Path) -> None:
    result = call()
    (folder / "said.txt").write_text(f"{result!r}\n{result.rerun}")
    result.to_json(folder / "result.json")
    if with_page:
        page = result.to_html(folder / "report.html")
        page.write_text(_brief(page.read_text()))


def _brief(page: str) -> str:
    return _FIGURE.sub(lambda figure: sha256(figure[0].encode()).hexdigest(), page)


def _on_draws() -> dict[str, Callable[[], mc.Result]]:
    rng = np.random.default_rng(SEED)
    a, b, c = rng.normal(size=(3, 4, 1000, 3))
    weighted = {"x": 1.5 * c, "log_weight": (c**2 * (1 - 1.5**2) / 2).sum(-1)}
    modes = {"x": (a + 9 * np.arange(3))[..., ::-1]}, {"x": b + 9 * np.arange(3)}
    normal = mc.Model(
        lambda rng: ({"x": rng.normal(size=3)}, {}),
        log_density=lambda state, data: -(state["x"] ** 2).sum() / 2,
    )

    def fit(data: object, rng: np.random.Generator) -> dict[str, np.ndarray]:
        return {"x": rng.normal(0.4, size=(60, 3))}

    once = {"seed": SEED, "workers": 1}
    return {
        "diagnose": partial(mc.diagnose, {"x": a.cumsum(1), "y": b}),
        "diagnose weighted": partial(mc.diagnose, weighted),
        "compare": partial(mc.compare, {"x": a + 0.2}, {"x": b}),
        "compare rounded": partial(mc.compare, {"x": a.round(1)}, {"x": b}),
        "compare weighted": partial(mc.compare, weighted, {"x": b}),
        "compare relabelled": partial(mc.compare, *modes, exchangeable=["x"]),
        "compare marginals": partial(mc.compare, {"x": a[..., 0]}, {"x": stats.t(3)}),
        "compare density": partial(mc.compare, {"x": 1.2 * a}, normal, **once),
        "baseline": lambda: mc.Baseline.of({"x": b}).check({"x": a + 0.3}),
        "evidence": partial(mc.compare_evidence, 0.1 * a.ravel(), 0.0),
        "calibrate": partial(mc.calibrate, fit, normal, replicates=300, **once),
    }


def jobs() -> Iterator[tuple[str, Callable[[Path], None]]]:
    once = {"seed": SEED, "workers": 1}
    for name, call in _on_draws().items():
        yield f"draws {name}", partial(run_call, call, True)
    for name, words in COMMANDS.items():
        yield f"command {name}", partial(run_command, words)
    for at, case in enumerate(gallery.WRONG + gallery.RIGHT):
        most = {} if case.mistake else {"replicates": 4000}
        call = partial(mc.validate, case.step, case.model, **most, **once)
        yield f"gallery {case}", partial(run_call, call, at % 10 == 0)
    for at, own in enumerate(own_data.WRONG[::3] + own_data.RIGHT[::4]):
        call = partial(mc.check, *own.arguments, replicates=2000, **once)
        yield f"own data {own}", partial(run_call, call, at % 4 == 0)
    for name in _TEXTBOOK:
        call = partial(mc.check, *textbook.arguments(name), replicates=2000, **once)
        yield f"textbook {name}", partial(run_call, call, False)


def main(out: Path, words: list[str]) -> None:
    for name, job in jobs():
        if not words or any(word in name for word in words):
            (folder := out / re.sub(r"\W+", "-", name)).mkdir(parents=True, exist_ok=True)
            start = perf_counter()
            job(folder)
            print(f"{name}: {perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
