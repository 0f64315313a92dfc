"""Turns text in any encoding into UTF-8."""

import codecs
import re
from collections.abc import Sequence

from statkern._common.extras import import_extra
from statkern.cli._messages import note

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
    "mac_roman",
    "cp850",
]
_SAMPLE_BYTES = 2**16


def to_utf8(data: bytes, encoding: str | None, names: Sequence[str]) -> bytes:
    """Return the text without a byte-order mark. `names` are words that it should hold."""
    encoding = encoding or _marked_encoding(data)
    if encoding is None and b"\0" in data[:_SAMPLE_BYTES]:
        raise ValueError("The file is not text, nor Excel, Parquet or .npy.")
    if encoding is None and _is_utf8(data):
        return data
    if encoding is None:
        encoding = _guess_code_page(data, names)
        note(f"The file is not UTF-8, and was read as {encoding}. If not, pass --encoding.")
    try:
        return data.decode(encoding).lstrip("\N{ZERO WIDTH NO-BREAK SPACE}").encode()
    except LookupError:
        raise ValueError(f"--encoding {encoding} is unknown. Try one such as cp1252.") from None
    except UnicodeError as error:
        raise ValueError(f"The file is not {encoding}: {error}. Pass --encoding.") from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of digits and separators is zero.
    even, odd = (data[start:_SAMPLE_BYTES:2] for start in (0, 1))
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 20 * low.count(0) < len(low):
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _guess_code_page(data: bytes, names: Sequence[str]) -> str:
    sample = data[:_SAMPLE_BYTES]
    if foreign := [name.casefold() for name in names if not name.isascii()]:
        for page in _CODE_PAGES:
            if all(name in sample.decode(page, "replace").casefold() for name in foreign):
                return page
    # A detector cannot tell code pages apart by a stray accent, but it can by whole words.
    if re.search(rb"[\x80-\xff]{4}", sample):
        detector = import_extra("charset_normalizer", "cli")
        whole_lines = sample[: sample.rfind(b"\n") + 1 or None]
        if (best := detector.from_bytes(whole_lines, cp_isolation=_CODE_PAGES).best()) is not None:
            return str(best.encoding)
    return "cp1252"
