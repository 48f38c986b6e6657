"""Reads a text file in whichever encoding it was saved."""

from __future__ import annotations

import codecs
from pathlib import Path

from fieldplan.errors import InputError

# UTF-32's marks come first, because one starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, *, limit_bytes: int) -> str:
    """The file's text with plain line ends. Raises InputError if it is missing, too large or not text."""
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"Cannot read this file ({error.strerror}). Check the path.", file=path) from None
    if len(data) > limit_bytes:
        raise InputError(
            f"This file is over {limit_bytes:,} bytes. Check that it is the right one.", file=path
        )
    text = _decode(data).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError("This is not a text file. Save it as plain text, such as UTF-8.", file=path)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    # Unmarked UTF-16 shows as a zero byte beside most letters.
    head = data[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros and zeros.count(0) > 0.6 * len(zeros):
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
