"""What every search algorithm offers, and what it is given."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from optimizer_service.search.space import Space, Vector


@dataclass(frozen=True)
class Score:
    """How a vector did. A higher objective is better; it is None when the evaluation failed.

    A positive violation marks a vector that breaks a constraint, the larger the worse.
    """

    objective: float | None
    violation: float = 0.0

    @property
    def feasible(self) -> bool:
        return self.objective is not None and self.violation == 0

    @property
    def rank(self) -> tuple[bool, float, float]:
        """Sorts failures first, then violations from large to small, then objectives from low to high."""
        if self.objective is None:
            return (False, 0.0, 0.0)
        return (True, -self.violation, self.objective)


@dataclass(frozen=True)
class Task:
    """What a search is asked to do."""

    space: Space
    budget: int
    """The evaluations planned at the outset. The caller enforces it, and may later allow more."""
    starts: tuple[Vector, ...] = ()
    """Known vectors to try first."""


class OptionError(ValueError):
    """An algorithm's option is unknown, out of range or contradicts another."""

    def __init__(self, option: str, message: str) -> None:
        super().__init__(message)
        self.option = option


class Search(Protocol):
    """An ask/tell maximizer. It does no I/O and draws only from the generator that it was given."""

    def ask(self) -> Vector | None:
        """The next vector to score, or None while it awaits a `tell` and once it has stopped."""

    def tell(self, vector: Vector, score: Score) -> None:
        """Answers one `ask`. Answers may come in any order."""

    def recall(self, vector: Vector, score: Score) -> None:
        """Offers a score from before a restart, which this object did not ask for.

        A search that repeats itself exactly may ignore it: asking again is answered at no cost.
        """

    @property
    def stop_reason(self) -> str | None:
        """The name of the search's own rule that ended it, or None."""
