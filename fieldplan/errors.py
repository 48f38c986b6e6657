"""The errors that Fieldplan raises on purpose. Each message says what to do."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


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
