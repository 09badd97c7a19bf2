"""A result in each of its forms. They are imported late, as a page needs Matplotlib."""

from importlib import import_module

from mcmc_check.core import Result
from mcmc_check.core.results import Form

_RENDERERS: dict[Form, tuple[str, str]] = {
    "html": ("page", "render_page"),
    "json": ("record", "render_json"),
    "junit": ("junit", "render_junit"),
    "markdown": ("markdown", "render_markdown"),
    "notebook": ("page", "render_notebook_view"),
    "text": ("terminal", "render_text"),
}


def render(result: Result, form: Form) -> str:
    module, name = _RENDERERS[form]
    return str(getattr(import_module(f".{module}", __package__), name)(result))
