import re

from mcmc_check.core import Code
from mcmc_check.core.explanations import explanations, glossary


def test_every_code_has_an_entry_in_full_sentences():
    assert set(explanations()) == set(Code)
    entries = explanations().values()
    assert len({entry.title for entry in entries}) == len(Code)
    texts = [text for entry in entries for text in (entry.meaning, entry.advice)]
    for text in [*texts, *glossary().values()]:
        assert re.fullmatch(r"[A-Z`].*\.", text) and text.count("`") % 2 == 0


def test_no_term_hides_a_code():
    assert not glossary().keys() & set(Code)
