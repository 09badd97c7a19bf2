"""Sphinx's settings. The source is the whole repository, so that links work in a clone too."""

import sys
from pathlib import Path

from mcmc_check import __version__

sys.path.insert(0, str(Path(__file__).parent))

project, release = "mcmc-check", __version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "contents",
    "generated",
    "mathml",
]

root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**.md", "mcmc_check/datasets/**.md"]
exclude_patterns = [".*", "site"]
myst_enable_extensions = ["deflist", "dollarmath", "html_image"]
myst_heading_anchors = 3
smartquotes = False  # they would turn the -- of a flag into a dash

default_role = "literal"  # docstrings put code between single backticks
napoleon_use_param = False  # so that arguments which share an entry are listed once
autodoc_typehints = "none"
autodoc_member_order = "bysource"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = project
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_copy_source = html_show_copyright = html_use_index = False
html_show_search_summary = False  # which fetches pages, and a browser forbids that from file://
