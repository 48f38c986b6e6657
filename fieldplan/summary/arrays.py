"""The named arrays that all ECLIPSE-format output files are made of."""

from __future__ import annotations

import mmap
import re
from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import resfo
from numpy.typing import NDArray

from fieldplan.errors import InputError

Array = NDArray[Any]

_HEADER = re.compile(rb"'([^'\n]{8})' +(\d+) +'(\w{4})'")
_NUMBERS = {b"INTE": np.int32, b"REAL": np.float32, b"DOUB": np.float64}


def read_arrays(path: Path, wanted: Container[str]) -> Iterator[tuple[str, Array]]:
    """The wanted arrays of a formatted or unformatted file, in its order. Raises InputError."""
    try:
        with path.open("rb") as file:
            formatted = file.read(16).lstrip().startswith(b"'")
            file.seek(0)
            if formatted:
                with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
                    yield from _formatted(text, wanted)
                return
            for entry in resfo.lazy_read(file, resfo.Format.UNFORMATTED):
                if (name := entry.read_keyword().strip()) in wanted:
                    yield name, np.atleast_1d(np.asarray(entry.read_array()))
    except OSError as error:
        raise InputError(f"Cannot read this file ({error.strerror}). Check the path.", file=path) from None
    except (ValueError, MemoryError, resfo.ResfoParsingError):
        raise damaged(path) from None


def damaged(path: Path) -> InputError:
    return InputError(
        "This file is damaged or cut short. Let the simulation finish, or run it again.", file=path
    )


def _formatted(text: mmap.mmap, wanted: Container[str]) -> Iterator[tuple[str, Array]]:
    # resfo reads formatted files one character at a time, which takes minutes on a large grid.
    header = _HEADER.search(text)
    if header is None or not text[-1:].isspace():
        raise ValueError("The file ends inside a value.")
    while header:
        following = _HEADER.search(text, header.end())
        name, length, kind = header.groups()
        if (keyword := name.decode().strip()) in wanted:
            body = text[header.end() : following.start() if following else None]
            values = _values(body, kind) if int(length) else np.empty(0)
            if len(values) != int(length):
                raise ValueError("The array is cut short.")
            yield keyword, values
        header = following


def _values(body: bytes, kind: bytes) -> Array:
    if kind not in _NUMBERS:
        return np.array(re.findall(rb"'([^']*)'", body))
    if body.isspace():
        return np.empty(0)
    return np.fromstring(body.replace(b"D", b"E"), dtype=_NUMBERS[kind], sep=" ")
