"""The error for values that mean no plan."""


class NoValidPlanError(Exception):
    """A vector that no repair makes a plan of."""
