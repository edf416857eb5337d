"""Text that LaTeX prints as it is, with no package loaded."""

import re
import unicodedata

_TEXT = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "–": "--",
    "—": "---",
}
_SYMBOLS = {"−": "-", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx", "∞": r"\infty"}
_SYMBOLS |= {"∆": r"\Delta", "ς": r"\varsigma", "ο": "o"}
_SYMBOLS |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
_SYMBOLS |= {
    raised: f"^{{{sign}}}" for raised, sign in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True)
}
_SYMBOLS |= {
    low: f"_{{{sign}}}" for low, sign in zip("₀₁₂₃₄₅₆₇₈₉₊₋ₜᵢ", "0123456789+-ti", strict=True)
}


def as_latex(text: str) -> str:
    """Scripts other than Latin and Greek are left to an engine that has their fonts."""
    plain = unicodedata.normalize("NFC", " ".join(text.split()))
    # Two hyphens would become a dash, and a leading [ or * an argument of the line break before.
    pieces = re.split(r"^(?=[\[*])|(?<=-)(?=-)", plain)
    return "{}".join("".join(map(_character, piece)) for piece in pieces)


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character in _SYMBOLS:
        return f"${_SYMBOLS[character]}$"
    if greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(character, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        return f"$\\{name.title() if greek[1] == 'CAPITAL' else name}$"
    return character
