"""The HTML templates, set up so that users' text stays text."""

import re
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup, escape

from mcmc_check.report.terminal import harmless


def template(name: str) -> Template:
    return _environment().get_template(name)


def _prose(text: str) -> Markup:
    """Escaped text, in which `backticks` mark code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(harmless(text)))))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("mcmc_check.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: harmless(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["prose"] = _prose
    return environment
