"""The ways to spell one date, taken apart without yet deciding what is in doubt."""

import re
from functools import lru_cache
from typing import NamedTuple

from sclib.axis._words import MONTHS, plain


class Parts(NamedTuple):
    """A date's numbers.

    `kind` says what `within` counts: a month, quarter, half or week; a "day" has a month there.
    In a "numbered" date it may count any of these, and in an "unordered" one it is the first of
    two numbers of which either may be the day. A "dotted" date keeps its digits in `text`.
    `seconds` is the time on the clock, which is `offset` seconds ahead of UTC if the date says so.
    """

    kind: str
    year: int
    within: int = 1
    day: int = 1
    seconds: float = 0.0
    text: str = ""
    offset: int | None = None


_Y4, _Y = r"(?P<y>[12]\d{3})", r"'?(?P<y>[12]\d{3}|\d\d)"
_N, _D = r"(?P<n>\d\d?)", r"(?P<d>\d\d?)(?:st|nd|rd|th|er)?"
_NAME, _GAP = r"(?P<name>[a-z]{3,10})", r"(?: de |[-/.,:_ ]{0,2})"
_Q = r"(?:quarter|quartal|trimestre|trim|qtr|kv|[qtk])"
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_FORMS = [
    (kind, re.compile(pattern))
    for kind, pattern in (
        ("day", rf"{_Y4}[-/. ] ?{_N}[-/. ] ?{_D}\.?"),
        ("year", rf"(?:fy ?|cy ?)?{_Y4}(?:[.,]0+|年)?"),
        ("unordered", rf"{_N}[-/. ] ?{_D}[-/. ] ?{_Y}"),
        ("numbered", rf"{_Y4}(?: ?[-/:( ] ?|\. ){_N}\)?"),
        ("numbered", rf"{_N}[-/. ]{_Y4}"),
        ("dotted", rf"{_Y4}[.,](?P<text>\d+)"),
        ("month", rf"{_Y4}{_GAP}m{_N}"),
        ("month", rf"m{_N}[-/ ]{_Y4}"),
        ("month", rf"{_Y4}年{_N}月"),
        ("month", r"(?P<n>0[1-9]|1[0-2])/(?P<y>\d\d)"),
        ("month", rf"{_NAME}{_GAP}{_Y}"),
        ("month", rf"{_Y}{_GAP}{_NAME}\.?"),
        ("quarter", rf"(?:fy ?)?{_Y}{_GAP}{_Q} ?0?(?P<n>[1-4])"),
        ("quarter", rf"{_Q} ?(?P<n>[1-4]){_GAP}(?:fy ?)?{_Y}"),
        ("quarter", rf"(?P<n>[1-4])(?:st|nd|rd|th|er|e|\.)? ?{_Q}{_GAP}{_Y}"),
        ("quarter", rf"{_Y4}{_GAP}(?P<n>[1-4])q"),
        ("quarter", rf"{_Y4}{_GAP}q?(?P<n>i{{1,3}}|iv)"),
        ("quarter", rf"(?P<n>i{{1,3}}|iv){_GAP}{_Y4}"),
        ("half", rf"{_Y4}{_GAP}[hs](?P<n>[12])"),
        ("half", rf"[hs](?P<n>[12]){_GAP}{_Y4}"),
        ("week", rf"{_Y4}{_GAP}w{_N}"),
        ("day", rf"{_D}{_GAP}{_NAME}{_GAP}{_Y}"),
        ("day", rf"{_NAME}{_GAP}{_D}[-/., ]+{_Y}"),
        ("day", rf"{_Y4}{_GAP}{_NAME}{_GAP}{_D}"),
        ("day", rf"{_Y4}年{_N}月{_D}日"),
        ("day", rf"{_Y4}(?P<n>0[1-9]|1[0-2])(?P<d>[0-3]\d)(?:\.0)?"),
        ("numbered", rf"{_Y4}(?P<n>0[1-9]|1[0-2])(?:\.0)?"),
        ("year", rf"(?:fy ?)?{_Y4}[-/](?P<text>[12]\d{{3}})"),
    )
]
_OFFSET = r"[-+](?:[01]\d|2[0-3])(?::?[0-5]\d){0,2}"
_HOUR, _SIXTY = r"[01]\d|2[0-4]", r"[0-5]\d"
_CLOCK = re.compile(
    rf"(?:t|,? )(?P<h>{_HOUR}|\d):(?P<m>{_SIXTY})(?::(?P<s>(?:{_SIXTY}|60)(?:[.,]\d+)?))?"
    rf" ?(?P<half>[ap]m)? ?(?P<zone>(?:utc|gmt)?{_OFFSET}|z|utc|gmt)?$"
)
# As in 2023033014. In earlier centuries, these digits are more likely the seconds since 1970.
_DIGITS_CLOCK = re.compile(
    rf"(?:(?<=^(?:19|20)\d{{6}})[t _]?|(?<=^\d{{4}}-\d\d-\d\d)[t ])(?P<h>{_HOUR})(?P<m>{_SIXTY})?"
    rf"(?P<s>{_SIXTY})?(?P<half>)(?P<zone>z|{_OFFSET})?$"
)
#: A day in ISO form with any time of day, and then its offset.
ISO_MOMENT = re.compile(
    rf"([12]\d{{3}}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{{1,9}})?)?(?=(Z|{_OFFSET})?$))?)\2?"
)
# A weekday in front, or a mark for a footnote or a provisional figure behind.
_ORNAMENT = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |^['=]\"?|\"$"
    r"|(?: ?[*†‡]+| ?\([a-z. ]+\)| ?\[\w+\]|(?<=\d) ?[per]\)?)$"
)


def parse_date(cell: str) -> Parts | None:
    """The parts of a date in any supported spelling, or None."""
    if len(cell) > 50:
        return None
    text = plain(cell)
    clock = (_CLOCK if ":" in text else _DIGITS_CLOCK).search(text)
    day = text[: clock.start()] if clock else text
    part = _match(day) or _match(_ORNAMENT.sub("", day))
    if not (part and clock):
        return part
    hour = int(clock["h"]) % 12 + 12 * (clock["half"] == "pm") if clock["half"] else int(clock["h"])
    seconds = 3600 * hour + 60 * int(clock["m"] or 0) + float((clock["s"] or "0").replace(",", "."))
    return part._replace(seconds=seconds, offset=utc_offset(clock["zone"]))


@lru_cache
def utc_offset(zone: str | None) -> int | None:
    """The seconds by which a clock that is marked Z, UTC or +05:30 is ahead of UTC."""
    if not zone:
        return None
    numbers = map(int, re.findall(r"\d\d", zone))
    seconds = sum(n * unit for n, unit in zip(numbers, (3600, 60, 1), strict=False))
    return -seconds if "-" in zone else seconds


@lru_cache(4096)  # the hours of one day share it, as do the members of a panel
def _match(text: str) -> Parts | None:
    for kind, form in _FORMS:
        if match := form.fullmatch(text):
            found = match.groupdict()
            if kind == "year" and "text" in found and int(found["text"]) != int(found["y"]) + 1:
                return None  # 1871-1970 is a span, not a split year
            n = found.get("n", "1")
            within = MONTHS.get(found["name"]) if "name" in found else _ROMAN.get(n) or int(n)
            if within is not None:
                day = int(found.get("d", 1))
                return Parts(kind, int(found["y"]), within, day, text=found.get("text", ""))
    return None
