"""Changes to a deck's text, and the writing of new records."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from fieldplan.deck.includes import Inclusion, Statement
from fieldplan.deck.records import Record, to_token
from fieldplan.deck.source import Source

LINE_WIDTH = 100
"""Well inside the 132 columns that ECLIPSE reads."""
TAKEN_OUT = "-- Fieldplan took out a record here."

Item = str | float | None


@dataclass(frozen=True)
class Edit:
    """`text` takes the place of the bytes from `start` to `end`. It holds one character to a byte."""

    inclusion: Inclusion
    start: int
    end: int
    text: str


def edited_pieces(source: Source, edits: Iterable[Edit]) -> Iterator[bytes | memoryview]:
    """A file's text with these edits and its own safeguards."""
    data = memoryview(source.data)
    changes = [(e.start, e.end, e.text.replace("\n", source.newline).encode("latin-1")) for e in edits]
    position = 0
    for start, end, text in sorted([*changes, *source.safeguards], key=lambda c: (c[0], c[1] > c[0])):
        # A safeguard inside a record that is written anew is not needed.
        if start >= position:
            yield data[position:start]
            yield text
            position = end
    yield data[position:]


def before(statement: Statement, text: str) -> Edit:
    return Edit(statement.inclusion, statement.keyword.start, statement.keyword.start, text)


def after_name(statement: Statement, text: str) -> Edit:
    """For a keyword with no data. The newline covers a file that ends without one."""
    return Edit(statement.inclusion, statement.keyword.body, statement.keyword.body, f"\n{text}")


def comment_out(statement: Statement) -> Edit:
    """The keyword's own line, and not its data."""
    return Edit(
        statement.inclusion, statement.keyword.start, statement.keyword.body, f"-- {statement.name}\n"
    )


def rewrite(inclusion: Inclusion, record: Record, replacements: Sequence[Record]) -> Edit:
    """What followed the slash stays a comment, even if the record goes."""
    text = "\n".join(record_text(replacement.items) for replacement in replacements)
    return Edit(inclusion, record.start, record.end, text or TAKEN_OUT)


def record_text(tokens: Iterable[str | None]) -> str:
    """One record, wrapped between items, up to its slash. None is a default."""
    given = list(tokens)
    while len(given) > 1 and given[-1] is None:
        given.pop()
    words: list[str] = []
    for token, run in groupby(given):
        count = len(list(run))
        # Quotes keep a word that lands at the start of a line from being read as a keyword.
        words += [f"{count}*"] if token is None else [f"'{token}'" if token[0].isalpha() else token] * count
    lines = [" "]
    for word in words:
        if len(lines[-1]) + len(word) >= LINE_WIDTH and lines[-1] != " ":
            lines.append("   ")
        lines[-1] += f" {word}"
    return "\n".join(lines) + " /"


def lone_record_text(record: Record) -> str:
    """A whole keyword that lists this one record."""
    return f"{record.keyword}\n{record_text(record.items)}\n/\n"


def keyword_text(name: str, rows: Iterable[Sequence[Item]], *, closed: bool = True) -> str:
    """A whole keyword. `closed` adds the empty record that ends a list."""
    records = [record_text(map(to_token, row)) for row in rows]
    return "\n".join([name, *records, *(["/"] if closed else []), ""])
