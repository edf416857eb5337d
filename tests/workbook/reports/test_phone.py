"""Every kind of page, as it is stored, on a screen 375 pixels wide."""

import nbformat
import pytest

from sclib.workbook.reports._report import _PAGES, _page
from sclib.workbook.running import content
from tests.workbook.test_browser import browser  # noqa: F401

TOO_WIDE = """[document.documentElement, ...document.querySelectorAll(".output_subarea")]
    .filter(part => part.scrollWidth > part.clientWidth).map(part => part.innerText)"""


@pytest.mark.parametrize("kind", _PAGES)
def test_nothing_scrolls_sideways_and_no_figure_shrinks_much(kind, browser):  # noqa: F811
    notebook = nbformat.read(content("notebooks") / "reports" / f"{kind}.ipynb", 4)
    with browser.new_context(offline=True, viewport={"width": 375, "height": 700}) as context:
        page = context.new_page()
        page.set_content(_page(notebook, kind))
        assert page.locator("table").count()
        assert page.evaluate(TOO_WIDE) == []
        for image in page.locator("img").all():
            assert image.evaluate("image => image.naturalWidth") < 2 * 375
