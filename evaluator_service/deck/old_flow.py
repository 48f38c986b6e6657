"""Knows Flow 2022.10 and older, and the lift that it gets wrong."""

from __future__ import annotations

import re
from collections.abc import Iterable

from fieldplan.errors import InputError
from fieldplan.plan import Role, Well

OLD_FLOW = re.compile(r"OPM Flow 20(1\d|2[0-2])\b")


def review_lift(wells: Iterable[Well], simulator: str) -> None:
    """Raises InputError for what the simulator of this version would get wrong."""
    for well in wells if OLD_FLOW.match(simulator) else ():
        if well.role in (Role.WATER_INJECTOR, Role.GAS_INJECTOR) and well.sets_lift:
            raise InputError(
                f"{well.name} is an injector with a `thp` or a `lift_table`. {simulator} shuts such a well when "
                "it reaches its limit, and crashes on it in a deck of two phases. Use a later Flow, such as "
                "the built-in one, or give the well a `bhp` instead."
            )
