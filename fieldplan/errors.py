"""The errors that Fieldplan raises on purpose. Each message says what to do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace


class FieldplanError(Exception):
    """Something went wrong that is not a mistake in the input."""


class NotFoundError(FieldplanError):
    """The named study, trial or model does not exist."""


class UnavailableError(FieldplanError):
    """A service, licence or disk is out of reach for now. Trying again later may work."""


@dataclass(frozen=True)
class Mistake:
    """One thing wrong with the input. `message` states the fault, then the remedy."""

    message: str
    file: str = ""
    line: int | None = None
    field: str = ""
    """The place in a request or a study file, such as `wells[0].region`."""

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.file and self.line else self.file
        return ": ".join(part for part in (place, self.field, self.message) if part)


class InputError(FieldplanError):
    """The input is wrong. The command exits with status 2, and an RPC with INVALID_ARGUMENT."""

    def __init__(self, message: str, *, file: object = "", line: int | None = None, field: str = "") -> None:
        super().__init__(message)
        self.mistakes: tuple[Mistake, ...] = (Mistake(message, str(file), line, field),)

    @classmethod
    def of(cls, mistakes: Sequence[Mistake]) -> InputError:
        """One error that reports several mistakes."""
        error = cls(mistakes[0].message)
        error.mistakes = tuple(mistakes)
        return error

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


@contextmanager
def within(field: str, *, instead_of: str = "") -> Iterator[None]:
    """Puts `field` before the field of each mistake raised inside, in place of the prefix `instead_of`."""
    try:
        yield
    except InputError as error:
        inner = [mistake.field.removeprefix(instead_of).lstrip(".") for mistake in error.mistakes]
        fields = [f"{field}.{name}".replace(".[", "[").strip(".") for name in inner]
        mistakes = [
            replace(mistake, field=name) for mistake, name in zip(error.mistakes, fields, strict=True)
        ]
        raise InputError.of(mistakes) from None
