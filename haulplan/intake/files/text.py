"""Decode text as people's programs save it."""

import codecs
import re

from haulplan.intake.report import Notes, refuse, shown

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SETTLE = "Name its code page with the encoding option (--encoding cp1250), or save it as UTF-8"


def decode(data: bytes, source: str, encoding: str | None, notes: Notes) -> str:
    """The file's text. What the bytes themselves prove wins over `encoding`, so one option suits a mix of files."""
    proven = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(proven or "utf-8")
    except UnicodeDecodeError as error:
        if proven:
            raise refuse(source, f"starts as {proven.upper()} but is damaged at byte {error.start:,}") from None
        sound = data.decode("utf-8", "replace")
        if not encoding and len(re.findall(r"[^\x00-\x7f\ufffd]", sound)) > sound.count("\ufffd"):
            line = data.count(b"\n", 0, error.start) + 1
            raise refuse(source, f"is UTF-8, but line {line} has a byte that is not. Retype it") from None
        text = _decode_code_page(data, source, encoding, notes)
    # Old Windows programs end a file with Ctrl-Z, and some exports pad it with NULs.
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise refuse(source, f"has a NUL character on line {line}, so it is not CSV, Excel or JSON")
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_code_page(data: bytes, source: str, encoding: str | None, notes: Notes) -> str:
    try:
        text = data.decode(encoding or "cp1252")
    except UnicodeError:
        raise refuse(
            source, f"is neither UTF-8 nor {encoding or 'Windows-1252'}. {_SETTLE}", option="encoding"
        ) from None
    if encoding:
        return text
    odd = re.search(r"\w{0,20}[^\x00-\x7f]+\w{0,20}", text)
    word = shown(odd[0] if odd else "")
    # Western words have an accent here and there. Long runs of them are another alphabet, misread.
    if re.search(r"[^\x00-\x7f\xa0]{4}", text):
        raise refuse(source, f'is not UTF-8, and as Windows-1252 it reads "{word}". {_SETTLE}', option="encoding")
    notes.add(f'{source} is not UTF-8 and was read as Windows-1252. If "{word}" looks wrong, set --encoding')
    return text
