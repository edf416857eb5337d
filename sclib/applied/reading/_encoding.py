"""From bytes to text."""

import codecs
import re

# UTF-32 comes first because its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{n}" for n in (*range(1250, 1258), 874, 932, 936, 949, 950, 850)] + ["mac_roman"]
# What other code pages look like when taken for Western: runs of accents, or signs inside words.
_GARBLED = re.compile(r"[À-ÿ]{3}|[^\x00-\x7f\xa0]{4}|[^\W\d][¡-¬®¯±-³¶¸¹»-¿„†‡ˆ‰‹›˜][^\W\d]")
# Fixed-width exports fill up a cell with NULs. Those inside a word are a sign of another encoding.
_PADDING = re.compile(r'(?<!\x00)\x00+(?=[,;|"\t\r\n])')
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The file's text, in the given encoding or else in the one that fits."""
    name = encoding or _unicode_form(data)
    if name is None:
        name = _code_page(data)
        notes.append(
            f"The file is not UTF-8 and was read as {name}; "
            "if letters look wrong, set encoding= (--encoding)."
        )
    elif name != "utf-8":
        notes.append(f"The file was read as {name}.")
    try:
        text = data.decode(name)
    except LookupError:
        raise ValueError(
            f"encoding={name!r} (--encoding) is unknown; try 'utf-8', 'utf-16' or 'cp1252'."
        ) from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(name, "replace").count("\n") + 1
        raise ValueError(
            f"Line {line} is not valid {name}; set encoding= (--encoding), as in 'cp1252'."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # old programs pad or mark the end
    text = _PADDING.sub("", text)
    if _CONTROL.search(text):
        raise ValueError(
            f"The file is not {name} text; save it as CSV or xlsx, or set encoding= (--encoding)."
        )
    return text


def _unicode_form(data: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    # In UTF-16 without a mark, every digit has a zero byte on the same side.
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > len(data[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(data: bytes) -> str:
    # A table has too few words for detection to beat the commonest code page when that reads well.
    words = b"\n".join([line for line in data.splitlines() if not line.isascii()][:500])
    western = words.decode("cp1252", "replace")
    if "\ufffd" not in western and not _GARBLED.search(western):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return str(best.encoding) if best else "cp1252"
