"""A part of a report, built from plain text, so that no name or value is ever read as markup."""

from dataclasses import dataclass
from html import escape
from typing import NamedTuple, TypeAlias

import pandas as pd

from sclib._common import printable

#: The most columns that fit a phone. A wider table is shown there a row at a time.
_NARROW = 5


class Lead(str):
    """The sentence that a reader must not miss."""


class Command(str):
    """A line to be typed."""


class Cautions(list[str]):
    """Sentences that qualify it."""


class Card(NamedTuple):
    """One entry of a ranking. Its `chart` alone is markup."""

    title: str
    evidence: str
    text: str
    chart: str


class Cards(list[Card]):
    """Entries that stand beside their charts, or above them on a narrow screen."""


#: A paragraph, a list, a table, facts by name, or a ranking.
Block: TypeAlias = str | list[str] | pd.DataFrame | dict[str, str] | Cards


@dataclass(frozen=True, repr=False, eq=False)
class Section:
    """Blocks that show as HTML in a notebook and as text elsewhere. Empty ones are left out."""

    blocks: list[Block]

    def __repr__(self) -> str:
        return printable("\n\n".join(_text(block) for block in self.blocks if len(block)))

    def _repr_html_(self) -> str:
        body = "\n".join(_html(block) for block in self.blocks if len(block))
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _text(block: Block) -> str:
    if isinstance(block, Cards):
        return "\n".join(f"{card.title} ({card.evidence}): {card.text}" for card in block)
    if isinstance(block, pd.DataFrame):
        return str(block.to_string(index=False))
    if isinstance(block, dict):
        return "\n".join(f"{name}: {fact}" for name, fact in block.items())
    return block if isinstance(block, str) else "\n".join(f"- {item}" for item in block)


def _html(block: Block) -> str:
    if isinstance(block, Cards):
        return "\n".join(map(_card, block))
    if isinstance(block, pd.DataFrame):
        return _table(block)
    if isinstance(block, dict):
        rows = (f"<tr><th>{escape(k)}</th><td>{escape(v)}</td></tr>" for k, v in block.items())
        return f'<table class="facts">{"".join(rows)}</table>'
    if isinstance(block, Command):
        style = "white-space: pre-wrap; background: #8881; padding: 0.5em 0.8em"
        return f'<pre style="{style}">{escape(block)}</pre>'
    if isinstance(block, str):
        style = ' style="font-size: 1.3em; font-weight: 600"' if isinstance(block, Lead) else ""
        return f"<p{style}>{escape(block)}</p>"
    items = f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in block)}</ul>"
    if isinstance(block, Cautions):
        style = "border-left: 4px solid #E69F00; background: #E69F0018; padding: 0.5em 1em"
        style += "; margin-bottom: 1em"
        return f'<div style="{style}"><strong>Read with care</strong>{items}</div>'
    return items


def _table(table: pd.DataFrame) -> str:
    names = [escape(str(name)) for name in table.columns]

    def cell(name: str, value: object) -> str:
        text = escape(str(value).replace("< ", "<\N{NO-BREAK SPACE}"))
        return f'<td data-label="{name}">{text}</td>'

    head = "".join(f'<th style="text-align: left">{name}</th>' for name in names)
    rows = "\n".join(f"<tr>{''.join(map(cell, names, row))}</tr>" for row in table.to_numpy(object))
    kind = "wide" if len(names) > _NARROW else "narrow"
    return f'<table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>'


def _card(card: Card) -> str:
    style = "display: flex; flex-wrap: wrap; gap: 0.3em 1.5em; padding: 0.7em 0"
    return (
        f'<div style="{style}; border-top: 1px solid #8883; break-inside: avoid">'
        f'<div style="flex: 3 1 18em; min-width: 0"><strong>{escape(card.title)}</strong> '
        f"<small>({escape(card.evidence)})</small><br>{escape(card.text)}</div>"
        f'<div style="flex: 1 1 15em; max-width: 24em; line-height: 1.2">{card.chart}</div></div>'
    )
