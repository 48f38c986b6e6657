"""A quick approximation of the simulator, derived from the deck, on which a search can rank plans."""

from evaluator_service.screening.screener import Screener

__all__ = ["Screener"]
