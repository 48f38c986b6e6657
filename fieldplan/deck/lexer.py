"""Finds the keywords of one file, and where each starts and ends, without reading its arrays."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from fieldplan.deck.keywords import GUARDED, SECTIONS, SHAPES, Shape
from fieldplan.deck.records import Record
from fieldplan.errors import InputError

MAX_FILE_BYTES = 4 * 2**30
MAX_LINE_BYTES = 2**20
MAX_FILE_KEYWORDS = 1_000_000
MAX_RECORD_TOKENS = 1_000_000

# Flow's separators. It ignores a byte's top bit when it looks for one.
_SEPARATORS = r" \t\r\v\f,\x01\x81\x89-\x8d\xa0\xac"
_BLANK = f"[{_SEPARATORS}]"
_WORD_END = rf"(?={_BLANK}|--|\n|\Z)"
_TOKEN = re.compile(
    rf"""--.*|/.*|(?:[0-9]*+\*)?'[^']*+'|"[^"]*+"|['"]|(?:[^{_SEPARATORS}\n/'"-]|-(?!-))++""", re.DOTALL
)


class _LineStart:
    """A pattern at the start of a line. A leading newline lets `re` skip through arrays quickly."""

    def __init__(self, pattern: str) -> None:
        self.here = re.compile(f"(){pattern}".encode(), re.IGNORECASE)
        self._later = re.compile(f"\n(){pattern}".encode(), re.IGNORECASE)

    def search(self, text: bytes, line_start: int) -> re.Match[bytes] | None:
        """Group 1 marks the start of the line."""
        return self.here.match(text, line_start) or self._later.search(text, line_start)

    def find_all(self, text: bytes) -> Iterator[re.Match[bytes]]:
        if first := self.here.match(text):
            yield first
        yield from self._later.finditer(text)


_WORD = _LineStart(rf"{_BLANK}*+([a-z](?:[\w+]|-(?!-))*+){_WORD_END}")
_SKIP = _LineStart(rf"{_BLANK}*+(SKIP|SKIP100|ENDSKIP){_WORD_END}")
_SLASH = _LineStart(rf"{_BLANK}*+/")
_PYEND = _LineStart(rf"{_BLANK}*+PYEND")
# Only eight letters of a keyword count, and Flow takes any word that starts with PYINPUT for it.
_GUARDED_NAMES = "|".join(
    name + (r"(?:[\w.+]|-(?!-))*+" if len(name) == 8 or name == "PYINPUT" else r"(?![!-+.0-~]|-(?!-))")
    for name in sorted(GUARDED)
)
_GUARDED = _LineStart(rf"[^\n!-+\--~]*+(?=[a-z])({_GUARDED_NAMES})")
_BLANK_OUT = bytes(byte if byte == ord("\n") else ord(" ") for byte in range(256))


@dataclass(frozen=True, eq=False)
class Keyword:
    name: str
    file: str
    line: int
    start: int
    """The offset of its line."""
    body: int
    """The offset of the next line."""
    records: tuple[Record, ...] = ()
    """Read only for keywords of a known shape. See `Source.records` for the others."""

    def __str__(self) -> str:
        return f"{self.name} at {self.file}:{self.line}"

    def error(self, message: str) -> InputError:
        return InputError(f"{self.name}: {message}", file=self.file, line=self.line)


class Source:
    """One text file of a deck. `name` is what messages call it."""

    def __init__(self, file: Path, name: str) -> None:
        self.file = file
        self.name = name
        data, self.recoded = self._load()
        self.newline = "\r\n" if data[: data.find(b"\n") + 1].endswith(b"\r\n") else "\n"
        text, skipped = _without_skipped(data, name)
        scanner = _Scanner(text, name)
        self.keywords = tuple(scanner.keywords())
        self.loose_text_line = scanner.first_loose_line(self.keywords)
        """The line of data that comes before any keyword, or 0."""
        self.has_skip = bool(skipped)
        self.safeguards = (*_commented(data, skipped), *_quoted_lookalikes(text, self.keywords))
        """Changes that make every simulator read the file as it was read here: start, end and new text."""
        # Files that hold nothing but arrays are large, and are never edited.
        needed = self.recoded or self.safeguards or any(k.name in SHAPES for k in self.keywords)
        self._texts = (data, text) if needed or len(data) < 2**20 else None

    @property
    def data(self) -> bytes:
        return self._texts[0] if self._texts else self._load()[0]

    def records(self, keyword: Keyword) -> tuple[Record, ...]:
        """A keyword's records. If its shape is not known, all of them up to the next keyword."""
        if SHAPES.get(keyword.name, Shape.TABLES) is not Shape.TABLES:
            return keyword.records
        if self._texts is None:
            data = self.data
            self._texts = data, _without_skipped(data, self.name)[0]
        return tuple(_Scanner(self._texts[1], self.name).loose_records(keyword))

    def _load(self) -> tuple[bytes, bool]:
        """The file as a simulator can read it, and whether that differs from the file."""
        try:
            if self.file.stat().st_size > MAX_FILE_BYTES:
                message = f"This file is over {MAX_FILE_BYTES // 2**30} GiB. Split it into several includes."
                raise InputError(message, file=self.name)
            original = self.file.read_bytes()
        except OSError as error:
            message = f"Cannot read this file ({error.strerror}). Check the path."
            raise InputError(message, file=self.name) from None
        data = original
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            encoding = "utf-32" if data.startswith(codecs.BOM_UTF32_LE) else "utf-16"
            data = data.decode(encoding, errors="replace").encode()
        data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
        if b"\n" not in data:
            data = data.replace(b"\r", b"\n")
        if b"\0" in data:
            line = data.count(b"\n", 0, data.index(b"\0")) + 1
            message = "This is not a text file. Save it as plain text, such as UTF-8."
            raise InputError(message, file=self.name, line=line)
        return data, data != original


def tokens_of(line: str) -> list[str]:
    """A line's tokens. The last may be a comment, or a slash with all that follows it."""
    return _TOKEN.findall(line)


def _next_line(text: bytes, offset: int) -> int:
    return text.find(b"\n", offset) + 1 or len(text)


def _without_skipped(data: bytes, file: str) -> tuple[bytes, list[tuple[int, int]]]:
    """The text with blanks from each SKIP to its ENDSKIP, and the span of each such gap."""
    gaps: list[tuple[int, int]] = []
    opened: int | None = None
    for match in _SKIP.find_all(data):
        if opened is None and match[2].upper() != b"ENDSKIP":
            opened = match.start(1)
        elif opened is not None and match[2].upper() == b"ENDSKIP":
            gaps.append((opened, _next_line(data, match.end())))
            opened = None
    if opened is not None:
        line = data.count(b"\n", 0, opened) + 1
        raise InputError("SKIP has no ENDSKIP in this file. Add one.", file=file, line=line)
    if not gaps:
        return data, []
    text = bytearray(data)
    for start, end in gaps:
        text[start:end] = data[start:end].translate(_BLANK_OUT)
    return bytes(text), gaps


def _commented(data: bytes, gaps: list[tuple[int, int]]) -> Iterator[tuple[int, int, bytes]]:
    """Flow 2022.10 reads what SKIP should hide."""
    for start, end in gaps:
        yield start, end - 1, b"-- " + data[start : end - 1].replace(b"\n", b"\n-- ")


def _quoted_lookalikes(text: bytes, keywords: tuple[Keyword, ...]) -> Iterator[tuple[int, int, bytes]]:
    """A word that could name a file, but was not checked as a keyword, is none once it is in quotes."""
    checked = {keyword.start for keyword in keywords if keyword.name in GUARDED}
    for match in _GUARDED.find_all(text):
        if match.start(1) not in checked:
            yield match.start(2), match.end(2), b"'" + match[2] + b"'"


class _Scanner:
    """Moves through a file a line at a time. `_offset` is always the start of line `_line`."""

    def __init__(self, text: bytes, file: str) -> None:
        self._text = text
        self._file = file
        self._offset = 0
        self._line = 1

    def keywords(self) -> Iterator[Keyword]:
        may_be_data = False
        for _ in range(MAX_FILE_KEYWORDS):
            name = self._advance_to_keyword(may_be_data)
            if name is None:
                return
            line, start = self._line, self._offset
            self._move(_next_line(self._text, start))
            head = Keyword(name, self._file, line, start, self._offset)
            yield Keyword(name, self._file, line, start, head.body, self._read_body(head))
            if name in ("END", "ENDINC"):
                return
            may_be_data = name not in SHAPES
        message = f"This file has over {MAX_FILE_KEYWORDS:,} keywords. Check that it is the right one."
        raise InputError(message, file=self._file)

    def first_loose_line(self, keywords: tuple[Keyword, ...]) -> int:
        end = keywords[0].start if keywords else len(self._text)
        match = re.compile(rf"^{_BLANK}*+['\w]".encode(), re.MULTILINE).search(self._text, 0, end)
        return self._text.count(b"\n", 0, match.start()) + 1 if match else 0

    def loose_records(self, keyword: Keyword) -> Iterator[Record]:
        self._offset, self._line = keyword.body, keyword.line + 1
        end = self._offset if self._advance_to_keyword(keyword.name not in SHAPES) else len(self._text)
        self._offset, self._line = keyword.body, keyword.line + 1
        while record := self._read_record(keyword, end):
            yield record

    def _move(self, offset: int) -> None:
        self._line += self._text.count(b"\n", self._offset, offset)
        self._offset = offset

    def _current_line(self) -> str:
        stop = _next_line(self._text, self._offset)
        if stop - self._offset > MAX_LINE_BYTES:
            message = f"This line is over {MAX_LINE_BYTES:,} bytes long. Break it between items."
            raise InputError(message, file=self._file, line=self._line)
        return self._text[self._offset : stop].decode("latin-1")

    def _word(self, match: re.Match[bytes]) -> tuple[str, list[str]]:
        """A line's first word as a keyword's name, and the tokens after it."""
        name = match[2].decode().upper()
        end = min(_next_line(self._text, match.end()), match.end() + 1000)
        rest = tokens_of(self._text[match.end() : end].decode("latin-1"))
        return name[:8] if name[:8] in SHAPES else name, [t for t in rest if not t.startswith("--")]

    def _advance_to_keyword(self, may_be_data: bool) -> str | None:
        while match := _WORD.search(self._text, self._offset):
            self._move(match.start(1))
            name, rest = self._word(match)
            is_record = len(rest) > 1 and rest[-1].startswith("/")
            shape = SHAPES.get(name)
            if shape is None:
                if not rest or not (may_be_data or is_record):
                    return name
            elif shape is Shape.FLAG:
                if name in SECTIONS or not (may_be_data and is_record):
                    return name
            elif is_record and (name == "INCLUDE" or rest[0][0] in "'0123456789"):
                message = f"{name}: Simulators ignore data on a keyword's own line. Move it to the next."
                raise InputError(message, file=self._file, line=self._line)
            else:
                return name
            self._move(_next_line(self._text, self._offset))
        return None

    def _read_body(self, keyword: Keyword) -> tuple[Record, ...]:
        records: list[Record] = []
        match SHAPES.get(keyword.name):
            case Shape.RECORD | Shape.MNEMONICS:
                records = [self._require_record(keyword)]
            case Shape.PYTHON_FILE:
                records = [self._require_record(keyword), self._require_record(keyword)]
            case Shape.LIST:
                while (record := self._require_record(keyword)).tokens:
                    records.append(record)
            case Shape.EXPRESSIONS:
                records = self._read_expressions(keyword)
            case Shape.PYTHON_TEXT:
                self._move(_next_line(self._text, self._closing_line(_PYEND, keyword, "PYEND")))
            case Shape.TITLE:
                self._move(_next_line(self._text, self._offset))
        return tuple(records)

    def _closing_line(self, pattern: _LineStart, keyword: Keyword, what: str) -> int:
        match = pattern.search(self._text, self._offset)
        if match is None:
            raise keyword.error(f"The file ends before its closing {what}. Add it.")
        return match.start(1)

    def _read_expressions(self, keyword: Keyword) -> list[Record]:
        """One record for each line, cut at the first slash."""
        end = self._closing_line(_SLASH, keyword, "slash")
        records = []
        while self._offset < end:
            start, line, text = self._offset, self._line, self._current_line()
            self._move(start + len(text))
            if tokens := [token for token in tokens_of(text) if not token.startswith(("--", "/"))]:
                stop = start + len(text.rstrip("\r\n"))
                records.append(Record(keyword.name, self._file, line, start, stop, tuple(tokens)))
        self._move(_next_line(self._text, end))
        return records

    def _require_record(self, keyword: Keyword) -> Record:
        record = self._read_record(keyword, len(self._text))
        if record is None:
            raise keyword.error("The file ends before its closing slash. Add the slash.")
        return record

    def _read_record(self, keyword: Keyword, limit: int) -> Record | None:
        tokens: list[str] = []
        start, line = self._offset, self._line
        while self._offset < limit:
            if not tokens:
                start, line = self._offset, self._line
            text = self._current_line()
            stop, found = self._offset + len(text), tokens_of(text)
            last = found.pop() if found and found[-1].startswith(("--", "/")) else ""
            closed = last.startswith("/")
            if "'" in found or '"' in found:
                message = f"{keyword.name}: A quote is not closed on this line. Close it."
                raise InputError(message, file=self._file, line=self._line)
            if len(found) == 1 and not closed:
                self._refuse_keyword(keyword, found[0].upper())
            tokens += found
            if len(tokens) > MAX_RECORD_TOKENS:
                raise keyword.error(f"A record has over {MAX_RECORD_TOKENS:,} items. Close it with a slash.")
            self._offset, self._line = stop, self._line + 1
            if closed:
                return Record(keyword.name, self._file, line, start, stop - len(last) + 1, tuple(tokens))
        return None

    def _refuse_keyword(self, keyword: Keyword, word: str) -> None:
        is_keyword = word in SECTIONS or word == "END" or SHAPES.get(word, Shape.FLAG) is not Shape.FLAG
        if is_keyword and SHAPES.get(keyword.name) is not Shape.MNEMONICS:
            raise keyword.error(f"{word} on line {self._line} comes before its closing slash. Add the slash.")
