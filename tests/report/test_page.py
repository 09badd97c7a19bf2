import base64
import json
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

import mcmc_check as mc
from benchmarks.gallery import normal
from tests.helpers import BAYES, COUNTS, LABELS

HOSTILE = ["<script>document.title='hacked'</script>", r"$\frac$", "=1+1", "a\x1b[2Jb", "温度"]


@pytest.fixture(scope="module")
def browser():
    chromium = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if not chromium:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    data = {"counts": COUNTS, "labels": LABELS, "words": HOSTILE[:4]}
    result = mc.check(mc.samplers.collapsed(BAYES), BAYES, data, seed=0, workers=1)
    return result.to_html(tmp_path_factory.mktemp("report") / "report.html")


def test_every_part_is_there(report):
    page = report.read_text(encoding="utf-8")
    for title in [
        "Posteriors overlaid",
        "ECDF differences",
        "Differences, the worst first",
        "Invariance",
        "P-P plots",
        "Traces",
        "Rank plots",
        "Autocorrelation",
        "R-hat and ESS",
        "never adds precision",
        "last draw of many short chains",
        "top words",
        "The reference",
        "seed=0",
    ]:
        assert title in page


@pytest.mark.parametrize("size", [(1280, 720), (360, 740)], ids=["laptop", "phone"])
def test_it_works_offline_in_chromium(browser, report, size):
    page = browser.new_page(viewport={"width": size[0], "height": size[1]}, offline=True)
    fetched, errors = [], []
    page.on("request", lambda request: fetched.append(request.url))
    page.on("pageerror", errors.append)
    page.goto(report.as_uri())
    assert [url for url in fetched if not url.startswith("data:")] == [report.as_uri()]
    assert page.title().startswith("pass")
    assert page.get_by_text("What to do next").bounding_box()["y"] < size[1]
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0 && image.alt)")

    table = page.locator("table", has_text="bulk ESS").first
    for ascending in (True, False):
        table.get_by_role("button", name="mean", exact=True).click()
        means = table.locator("td:nth-child(2)").evaluate_all(
            "cells => cells.map(c => +c.dataset.value)"
        )
        assert means == sorted(means, reverse=not ascending)
    assert not errors


def plotted(page):
    images = [base64.b64decode(image) for image in re.findall(r"svg\+xml;base64,([^\"]+)", page)]
    return [text for image in images for text in ElementTree.fromstring(image).itertext()]


def test_names_stay_text(rng, tmp_path):
    draws, reference = ({name: rng.normal(at, size=(4, 300)) for name in HOSTILE} for at in (0, 1))
    result = mc.compare(draws, reference)
    page = result.to_html(tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script>document" not in page + result._repr_html_()
    assert "\x1b" not in page + str(result)
    assert all(name in "".join(plotted(page)) for name in (r"$\frac$", "<script>", "温度"))


def test_logarithmic_axes_have_plain_numbers(rng, tmp_path):
    x = rng.normal(size=(4, 1000))
    page = mc.diagnose({"x": x, "log_weight": x / 2}).to_html(tmp_path / "report.html")
    texts = plotted(page.read_text(encoding="utf-8"))
    assert "1,000" in texts
    assert "$" not in "".join(texts)


def test_thousands_of_variables_stay_under_5_mb(rng, tmp_path):
    draws, reference = ({"x": rng.normal(size=(4, 200, 5000))} for _ in range(2))
    for result in (mc.compare(draws, reference), mc.diagnose(draws)):
        assert result.to_html(tmp_path / "report.html").stat().st_size < 5e6


ODD = np.arange(400.0).reshape(4, 100)
RESULTS = {
    "constant": lambda: mc.compare({"x": 0 * ODD}, {"x": 0 * ODD}),
    "NaN": lambda: mc.compare({"x": ODD * np.nan}, {"x": ODD}),
    "huge": lambda: mc.compare({"x": ODD * 1e300}, {"x": ODD * 1e-300}),
    "one draw": lambda: mc.diagnose({"x": ODD[:1, :1]}),
    "stuck": lambda: mc.diagnose({"x": ODD // 100, "y": ODD + np.inf}),
    "culprit": lambda: mc.validate(normal.updates("n for n/2"), normal.model, replicates=500),
    "fault": lambda: mc.validate(lambda *_: {"mu": np.nan}, normal.model),
    "calibration": lambda: mc.calibrate(lambda d, rng: {"mu": rng.normal(size=50)}, normal.model),
}


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_every_result_has_every_view(make, tmp_path):
    result = make()
    assert result.verdict != "pass"
    assert result.headline in result.to_html(tmp_path / "r.html").read_text(
        encoding="utf-8"
    ).replace("&#39;", "'")
    text = result.to_json(tmp_path / "r.json").read_text()
    assert json.loads(text, parse_constant=pytest.fail)["verdict"] == result.verdict
    assert str(result).startswith(result.verdict.upper())
    assert result.verdict.upper() in result._repr_html_()
