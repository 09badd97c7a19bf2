"""The site's table of contents, which is kept out of the pages so that they stay plain Markdown."""

import shutil

from sphinx.application import Sphinx


def _within(folder: str, names: str) -> list[str]:
    return [f"{folder}/{name}" for name in names.split()]


SECTIONS = {
    "Tutorial": ["docs/tutorial/first-check"],
    "How-to": _within(
        "docs/how-to",
        "script updates pymc kernels r julia cpp files vague-priors calibrate reports ci long-runs "
        "built-in-models general-samplers",
    ),
    "Methods": _within(
        "docs/methods",
        "verdicts validation density comparison calibration kernels diagnostics sources",
    ),
    "Reference": _within(
        "docs/reference",
        "api commands findings glossary models-and-steps built-in-models input-files output-files "
        "protocol",
    ),
    "The project": [
        *_within("docs", "benchmarks libraries architecture"),
        "CONTRIBUTING",
        "mcmc_check/datasets/examples/README",
    ],
}


def _add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    if page == app.config.root_doc:
        for caption, pages in SECTIONS.items():
            lines = ["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""]
            source[0] += "\n".join(lines)


def _add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / f"{app.config.root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _add_index)
