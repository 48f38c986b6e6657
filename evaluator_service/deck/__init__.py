"""What an ECLIPSE-format deck says, and working copies of it that carry out a plan."""

from evaluator_service.deck.deck import Deck
from evaluator_service.deck.wells import DeckWell

__all__ = ["Deck", "DeckWell"]
