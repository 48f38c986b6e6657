"""The list of an ensemble's decks and their files, which travels among the model's files."""

from __future__ import annotations

from pathlib import Path

from pydantic import BaseModel, TypeAdapter, ValidationError

from fieldplan.errors import InputError


class ListedFile(BaseModel):
    stored: str
    """The path of the uploaded file that has its content."""
    name: str
    """What messages call it."""


class ListedDeck(BaseModel):
    root: str
    """The root deck's key in `files`."""
    files: dict[str, ListedFile]
    """By their paths from the root deck's folder, as `model_path` spells them."""


_LISTING = TypeAdapter(list[ListedDeck])


def listing_bytes(decks: list[ListedDeck]) -> bytes:
    return _LISTING.dump_json(decks)


def read_listing(file: Path) -> list[ListedDeck]:
    try:
        return _LISTING.validate_json(file.read_bytes())
    except (OSError, ValidationError):
        raise InputError("This is not an uploaded list of decks. Write it as problem.proto says.") from None
