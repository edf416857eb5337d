"""Putting measured tables into the docs, between marks that leave the prose alone."""

import re
from pathlib import Path

import pandas as pd

DOCS = Path(__file__).parents[1] / "docs"


def markdown(table: pd.DataFrame) -> str:
    """A table of text cells, without its index."""
    header, *rows = (" | ".join(map(str, row)) for row in [table.columns, *table.to_numpy()])
    lines = [header, " | ".join(["---"] * table.shape[1]), *rows]
    return "\n".join(f"| {line} |" for line in lines)


def fill(page: Path, sections: dict[str, str]) -> None:
    """Replace what stands between each ``<!-- name -->`` and the next ``<!-- end -->``."""
    text = page.read_text(encoding="utf-8")
    for name, content in sections.items():
        found = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        if found is None:
            raise ValueError(f"{page.name} has no section {name!r}.")
        text = f"{text[: found.start(1)]}\n{content}\n\n{text[found.end(1) :]}"
    page.write_text(text, encoding="utf-8")
