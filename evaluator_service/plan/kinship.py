"""A well that exists, and a new well that is like one of the deck's or is drilled from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from evaluator_service.deck import Deck
from evaluator_service.deck.likeness import why_not_like
from evaluator_service.plan.timing import shut_for
from fieldplan.errors import InputError
from fieldplan.plan import Role, ShutIn, Well
from fieldplan.v1 import problem_pb2


def check_kinship(name: str, well: Well | problem_pb2.WellDecisions, deck: Deck) -> None:
    if well.is_existing and name not in deck.wells:
        raise InputError(
            f"The deck has no well {name[:40]!r}, so it cannot be `drilled` already. Name one that it has.",
            field="is_existing",
        )
    for field in ("like", "sidetrack"):
        if not (other := getattr(well, field)):
            continue
        if name in deck.wells:
            raise InputError(f"The deck has {name} already. Give this well a new name.", field=field)
        if fault := why_not_like(other, deck.facts):
            raise InputError(fault, field=field)
    has_kick_off = well.kick_off_m is not None if isinstance(well, Well) else well.HasField("kick_off_m")
    if well.sidetrack and not has_kick_off:
        message = f"A sidetrack leaves {well.sidetrack} at some depth. Add one, like `kick_off: 1200 m`."
        raise InputError(message, field="sidetrack")


def takes_limits(role: Role, name: str, well: Well | problem_pb2.WellDecisions, deck: Deck) -> bool:
    """Whether a well in this role has limits from the deck, its own or another well's."""
    source = deck.wells.get(well.like or well.sidetrack or name)
    return source is not None and source.role is role


def mother_bores(
    wells: Sequence[problem_pb2.WellDecisions], listed: set[str]
) -> list[problem_pb2.WellDecisions]:
    """Entries for the wells that are sidetracked and that the study does not list."""
    names = dict.fromkeys(well.sidetrack for well in wells if well.sidetrack and well.sidetrack not in listed)
    return [problem_pb2.WellDecisions(name=name, is_existing=True) for name in names]


def sidetrack_fault(wells: Sequence[Well]) -> str:
    """Why a sidetrack cannot be drilled when the plan has it, or nothing."""
    by_name = {well.name: well for well in wells}
    for well in (each for each in wells if each.sidetrack and each.role is not Role.NONE):
        mother = by_name.get(well.sidetrack or "")
        if mother is None:
            return (
                f"{well.name} is drilled from {well.sidetrack}, which the plan lacks. Add it, with `drilled`."
            )
        if mother.role is Role.NONE or mother.open_day > well.drilling_start_day:
            return f"{well.name} would be drilled from {mother.name} before that is there. Start it later."
    return ""


def with_mothers_shut(wells: list[Well]) -> list[Well]:
    """A mother bore is shut for good when the drilling of its first sidetrack starts."""
    for well in [each for each in wells if each.sidetrack and each.role is not Role.NONE]:
        wells = [
            replace(each, shut_ins=shut_for(each, [ShutIn(well.drilling_start_day)]))
            if each.name == well.sidetrack
            else each
            for each in wells
        ]
    return wells
