"""Sphinx settings for `make book`. The source folder is the whole repository."""

from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

project = html_title = "sclib"
copyright = ""
extensions = ["myst_nb", "sphinx_external_toc"]
include_patterns = ["README.md", "docs/*.md", "notebooks/*.ipynb", "replication/*/notebook.ipynb"]
external_toc_path = "docs/toc.yml"

nb_execution_mode = "off"  # the tests hold the committed outputs to be current
nb_render_markdown_format = "myst"
nb_merge_streams = True
nb_code_prompt_show, nb_code_prompt_hide = "Show the solution", "Hide the solution"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

html_theme = "sphinx_book_theme"
html_theme_options = {"footer_content_items": [], "navbar_persistent": []}
html_static_path = html_css_files = ["book.css"]
html_math_renderer = "mathml"


def setup(app: Any) -> None:
    """Typeset mathematics while building, so that the site works with no network."""

    def writer(display: str) -> tuple[Any, None]:
        def visit(translator: Any, node: nodes.Element) -> None:
            translator.body.append(convert(node.astext(), display=display))
            raise nodes.SkipNode

        return visit, None

    app.add_html_math_renderer("mathml", writer("inline"), writer("block"))
