"""The words that tables use for time, in the main Western European languages."""

import re
import unicodedata

_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
# A name may be cut to three letters or more; "jui" could be June or July.
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}

_TIME_NAMES = {
    "year": "year years yr yyyy fy jahr annee ano anno jaar",
    "quarter": "quarter quarters qtr q quartal trimestre kwartaal",
    "month": "month months mon mo mm monat mois mes mese maand",
    "day": "day dd tag jour dia giorno dag",
    "date": "date dates datetime timestamp datum fecha",
    "period": "period time week obs yearmon yearqtr yyyymm yyyymmdd yyyymmddhh periode periodo "
    "zeit zeitraum",
}
_ROLES = {name: role for role, names in _TIME_NAMES.items() for name in names.split()}
_QUALIFIER = re.compile(
    r"\(.*\)|\b(?:observation|calendar|fiscal|financial|reference|ref|end|ending|ended|of|no"
    r"|number|name|and|hour|minute|utc|gmt|local)\b"
)
_COUNT = re.compile(r"(?:q|m|qtr ?|quarter ?)?(\d\d?)(?:\.0)?")


def plain(text: str) -> str:
    """Text in lower case, without accents or typographic dashes."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", re.sub("[‐-―−]", "-", text.lower()))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def time_role(name: str) -> str | None:
    """What a column's name says that it holds: year, quarter, month, day, date or period."""
    words = re.findall(r"\w+", _QUALIFIER.sub(" ", plain(name).replace("_", " ")))
    roles = [_ROLES.get(word) for word in words]
    if not roles or None in roles:
        return None
    return roles[0] if len(roles) == 1 else "period"


def number_in_year(cell: str) -> int | None:
    """The number of a month, a quarter or a day that stands alone, as in Oct, M10, Q4 or IV."""
    text = plain(cell).rstrip(".")
    if match := _COUNT.fullmatch(text):
        return int(match[1])
    return MONTHS.get(text) or {"i": 1, "ii": 2, "iii": 3, "iv": 4}.get(text)
