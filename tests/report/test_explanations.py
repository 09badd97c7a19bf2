import html
import re

import numpy as np
import pytest

import mcmc_check as mc
from mcmc_check.core import Code, Finding
from mcmc_check.core.explanations import explanations, glossary
from mcmc_check.report.blocks import Findings, Section
from mcmc_check.report.page import render_page
from tests.helpers import codes, command


def test_every_code_has_an_entry_in_full_sentences():
    assert set(explanations()) == set(Code)
    entries = explanations().values()
    assert len({entry.title for entry in entries}) == len(Code)
    texts = [text for entry in entries for text in (entry.meaning, entry.advice)]
    for text in [*texts, *glossary().values()]:
        assert re.fullmatch(r"[A-Z`].*\.", text) and text.count("`") % 2 == 0


def test_no_term_hides_a_code():
    assert not glossary().keys() & set(Code)


@pytest.fixture(scope="module")
def result():
    x = np.random.default_rng(0).normal(size=(4, 30))
    return mc.compare({"x": x + 9, "y": x}, {"x": x})


def test_text_gives_each_code_and_says_once_how_to_look_it_up(result):
    text, markdown = str(result), html.unescape(result.render("markdown"))
    for finding in result.findings:
        assert f"[{finding.code}]" in text and f"[<code>{finding.code}</code>]" in markdown
    assert text.count("mcmc-check explain") == markdown.count("mcmc-check explain") == 1


def test_a_page_links_each_finding_to_its_entry_and_has_no_others(result):
    nested = Findings([Finding.note(Code.LOW_BFMI, "In a section.")])
    page = render_page(result, [Section("More", [nested])])
    links, entries = (set(re.findall(rf'{at}code-(\w+)"', page)) for at in ('href="#', 'id="'))
    assert links == entries == codes(result) | {"low_bfmi"}
    assert all(f"<dt>{term}</dt>" in page for term in glossary())


@pytest.mark.parametrize("spelling", ["low_ess", "LOW-ESS", "[low_ess]", "low ess"])
def test_explain_takes_any_spelling(spelling):
    done, entry = command("explain", *spelling.split()), explanations()[Code.LOW_ESS]
    assert done.returncode == 0
    assert all(text in " ".join(done.stdout.split()) for text in (entry.meaning, entry.advice))


def test_explain_defines_lists_and_suggests():
    assert glossary()["sweep"] in " ".join(command("explain", "sweeps").stdout.split())
    assert {*Code, *glossary()} <= set(re.findall(r"\w+", command("explain").stdout))
    missed = command("explain", "wrong_updtae")
    assert missed.returncode == 2 and "`wrong_update`" in missed.stderr


def test_explain_leaves_the_last_report_alone(result, tmp_path):
    record = result.to_json(tmp_path / "mcmc-check-report" / "result.json")
    command("explain", "differs", cwd=tmp_path)
    command("explain", "no such thing", cwd=tmp_path)
    assert [*record.parent.iterdir()] == [record]
