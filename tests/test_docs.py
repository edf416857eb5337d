import re
from pathlib import Path

import pytest

import sclib

ROOT = Path(__file__).parents[1]
PAGES = {
    page.name: blocks
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if (blocks := re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))
}


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_run_in_an_empty_folder(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in PAGES[page]:
        exec(compile(block, page, "exec"), names)
    assert len(names) > 1


def test_the_interface_page_names_everything_public():
    text = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")
    assert [name for name in sclib.__all__ if not re.search(rf"`[\w.]*\b{name}\b", text)] == []
