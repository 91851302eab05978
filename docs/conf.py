"""The reading edition. Its source folder is the repository, so links that work there work here."""

from typing import Any

project = html_title = "ngtlib"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
include_patterns = ["index.md", "docs/*.md", "notebooks/*.ipynb"]

nb_execution_mode = "off"  # the stored outputs are the tested ones
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 2
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_use_ivar, napoleon_google_docstring = True, False
default_role = "code"

html_theme = "furo"
html_show_copyright = html_copy_source = False
html_show_search_summary = False  # summaries need a web server
html_static_path = ["site.css"]
html_css_files = ["site.css"]


def setup(app: Any) -> None:
    def skip(_app: Any, _what: str, _name: str, member: Any, *_: Any) -> bool | None:
        """Leave out the fields of named tuples, whose docstrings say nothing."""
        return str(member.__doc__).startswith("Alias for field") or None

    app.connect("autodoc-skip-member", skip)
