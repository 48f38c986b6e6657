"""The field and some plans, as seen from above."""

from evaluator_service.field_map.drawing import draw

__all__ = ["draw"]
