"""The `economics` block of a study, or an economics file, as the terms that the service takes."""

from fieldplan.study.economics.reading import load_terms, read_terms
from fieldplan.study.economics.schema import Economics

__all__ = ["Economics", "load_terms", "read_terms"]
