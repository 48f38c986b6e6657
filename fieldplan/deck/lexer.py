"""Finds the keywords of one file, and where each starts and ends, without reading its arrays."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from fieldplan.deck.keywords import SECTIONS, SHAPES, Shape
from fieldplan.deck.records import Record
from fieldplan.errors import InputError

MAX_LINE_BYTES = 2**20
MAX_FILE_KEYWORDS = 1_000_000
MAX_RECORD_TOKENS = 1_000_000

# Flow's separators. It ignores a byte's top bit when it looks for one.
_SEPARATORS = r" \t\r\v\f,\x01\x81\x89-\x8d\xa0\xac"
BLANK = f"[{_SEPARATORS}]"
WORD_END = rf"(?={BLANK}|--|\n|\Z)"
_TOKEN = re.compile(
    rf"""--.*|/.*|(?:[0-9]*+\*)?'[^']*+'|"[^"]*+"|['"]|(?:[^{_SEPARATORS}\n/'"-]|-(?!-))++""", re.DOTALL
)


class LineStart:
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


_WORD = LineStart(rf"{BLANK}*+([a-z](?:[\w+]|-(?!-))*+){WORD_END}")
_SLASH = LineStart(rf"{BLANK}*+/")
_PYEND = LineStart(rf"{BLANK}*+PYEND")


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


def _tokens_of(line: str) -> list[str]:
    """A line's tokens. The last may be a comment, or a slash with all that follows it."""
    return _TOKEN.findall(line)


def next_line(text: bytes, offset: int) -> int:
    return text.find(b"\n", offset) + 1 or len(text)


class Scanner:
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
            self._move(next_line(self._text, start))
            head = Keyword(name, self._file, line, start, self._offset)
            yield Keyword(name, self._file, line, start, head.body, self._read_body(head))
            if name in ("END", "ENDINC"):
                return
            may_be_data = name not in SHAPES
        message = f"This file has over {MAX_FILE_KEYWORDS:,} keywords. Check that it is the right one."
        raise InputError(message, file=self._file)

    def first_loose_line(self, keywords: tuple[Keyword, ...]) -> int:
        end = keywords[0].start if keywords else len(self._text)
        match = re.compile(rf"^{BLANK}*+['\w]".encode(), re.MULTILINE).search(self._text, 0, end)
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
        stop = next_line(self._text, self._offset)
        if stop - self._offset > MAX_LINE_BYTES:
            message = f"This line is over {MAX_LINE_BYTES:,} bytes long. Break it between items."
            raise InputError(message, file=self._file, line=self._line)
        return self._text[self._offset : stop].decode("latin-1")

    def _word(self, match: re.Match[bytes]) -> tuple[str, list[str]]:
        """A line's first word as a keyword's name, and the tokens after it."""
        name = match[2].decode().upper()
        end = min(next_line(self._text, match.end()), match.end() + 1000)
        rest = _tokens_of(self._text[match.end() : end].decode("latin-1"))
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
            self._move(next_line(self._text, self._offset))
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
                self._move(next_line(self._text, self._closing_line(_SLASH, keyword, "slash")))
            case Shape.PYTHON_TEXT:
                self._move(next_line(self._text, self._closing_line(_PYEND, keyword, "PYEND")))
            case Shape.TITLE:
                self._move(next_line(self._text, self._offset))
        return tuple(records)

    def _closing_line(self, pattern: LineStart, keyword: Keyword, what: str) -> int:
        match = pattern.search(self._text, self._offset)
        if match is None:
            raise keyword.error(f"The file ends before its closing {what}. Add it.")
        return match.start(1)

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
            stop, found = self._offset + len(text), _tokens_of(text)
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
