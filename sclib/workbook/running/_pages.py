"""Executed notebooks as single HTML files that need no network and run no script."""

import os
import re
from collections.abc import Mapping
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from sclib.workbook.running._notebook import PHONE

_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader(__package__), autoescape=True)
_CODE_OR_MATH = re.compile(r"```.*?```|`[^`]*`|\$\$(.+?)\$\$|(?<!\\)\$([^$]+?)\$", re.DOTALL)
_NOTEBOOK_LINK = re.compile(r"\[([^]]*)\]\([^):]*\.ipynb[^)]*\)")


def render(template: str, **values: Any) -> str:
    """Fill in one of the HTML templates, escaping all text."""
    return _TEMPLATES.get_template(template).render(**values)


def notebook_page(
    notebook: Any, title: str, show_code: bool = True, home: str | None = None
) -> str:
    """A notebook as a page, with its mathematics as MathML."""
    notebook = deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            text = _NOTEBOOK_LINK.sub(r"\1", cell.source)  # a page travels without the notebooks
            cell.source = _CODE_OR_MATH.sub(_mathml, text)
        for output in cell.get("outputs", ()):
            if PHONE in output.get("metadata", ()):
                output.data = {"text/html": _picture(output)}
    css = HtmlFormatter(nobackground=True).get_style_defs(".highlight") if show_code else ""
    body = _exporter(show_code).from_notebook_node(notebook)[0]
    return render("page.html", title=title, body=body, css=css, home=home)


def _picture(output: Any) -> str:
    """A figure that a small screen swaps for its narrow drawing."""
    wide, about = output.data["image/png"], output.metadata["image/png"]
    return render("picture.html", wide=wide, narrow=output.metadata[PHONE], **about)


@cache
def _exporter(show_code: bool) -> Any:
    """Kept, since it takes a second to compile its templates."""
    return HTMLExporter(template_name="basic", exclude_input=not show_code)


def as_mathml(latex: str, display: str) -> str:
    """A formula as MathML, inline or as a block. Two commands go by other names in latex2mathml."""
    latex = " ".join(latex.split()).replace("{aligned}", "{align*}")
    return str(convert(latex.replace(r"\operatorname*", r"\operatorname"), display=display))


def _mathml(found: re.Match[str]) -> str:
    if not (latex := found[1] or found[2]):
        return found[0]
    markup = as_mathml(latex, "block" if found[1] else "inline")
    return re.sub(
        r"[*_\\]", lambda mark: f"&#{ord(mark[0])};", markup
    )  # or Markdown would read them


def heading(notebook: Any) -> str:
    """The notebook's first heading."""
    texts = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return next((text.splitlines()[0].lstrip("# ") for text in texts if text.startswith("#")), "")


def publish(files: Mapping[str, str], folder: Path) -> None:
    """Write all files beside their places before moving any, so that none is left half written."""
    folder.mkdir(parents=True, exist_ok=True)
    drafts = {name: folder / f".{name}.{os.getpid()}.part" for name in files}
    try:
        for name, draft in drafts.items():
            draft.write_text(files[name], encoding="utf-8", newline="")
        for name, draft in drafts.items():
            draft.replace(folder / name)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
