"""Random schedules and timings, against the rates that follow from them by counting days."""

import random
from math import inf

import pytest

from evaluator_service.audit.intent import read_intents
from evaluator_service.deck import Deck
from evaluator_service.deck.lives import read_life
from fieldplan.plan import Control, Plan, Role, ShutIn, Well
from tests.deck.both_flows import real, run  # noqa: F401
from tests.deck.cases import GRID, HEAD, STEP, swap
from tests.screening.mature_field import keyword

SITES = {"P1": "2 2", "P2": "3 5", "P3": "7 3"}
DAYS = range(0, 80, 10)


def random_case(seed):
    """A deck, a plan's wells, and each well's oil rate from each of DAYS."""
    draw = random.Random(seed)
    opens = {name: draw.choice(DAYS[:-1]) for name in SITES}
    defined = {name: draw.choice([0, day]) for name, day in opens.items()}
    text, now, by_day = swap(HEAD, "3 3 2 2", "3 3 4 4"), {}, {}
    for day in DAYS:
        rate = draw.randrange(10, 60)
        for name in (name for name in SITES if defined[name] == day):
            text += keyword("WELSPECS", f"{name} G{name} {SITES[name]} 1* OIL")
            text += keyword("COMPDAT", f"{name} 2* 1 3 OPEN 2* 0.2")
            text += keyword("WCONPROD", f"{name} SHUT ORAT {rate} 4* 50")
            now[name] = False, rate
        pattern, rate = draw.choice([*now, "'P*'", "'*'"]), draw.randrange(10, 60)
        covered = [name for name in now if pattern in (name, "'P*'", "'*'")]
        is_open = all(opens[name] < day for name in covered) and draw.random() < 0.7
        status, kind = "OPEN" if is_open else "SHUT", draw.randrange(4) if covered else None
        if kind == 0:
            text += keyword("WCONPROD", f"{pattern} {status} ORAT {rate} 4* 50")
            now |= dict.fromkeys(covered, (is_open, rate))
        elif kind == 1:
            text += keyword("WELOPEN", f"{pattern} {status}")
            now |= {name: (is_open, now[name][1]) for name in covered}
        elif kind == 2:
            text += keyword("WELTARG", f"{pattern} ORAT {rate}")
            now |= {name: (now[name][0], rate) for name in covered}
        for name in (name for name in SITES if opens[name] == day):
            text += keyword("WELOPEN", f"{name} OPEN")
            now[name] = True, now[name][1]
        text, by_day[day] = text + STEP, dict(now)
    wells, rates = [], {}
    for name in SITES:
        opening, cuts = draw.choice(DAYS[1:]), sorted(draw.sample([*DAYS, inf], 2 * draw.randrange(3)))
        shut_ins = tuple(map(ShutIn, cuts[::2], cuts[1::2]))
        open_days = [day for day in DAYS if day >= opening and by_day[max(day, opens[name])][name][0]]
        is_limited = bool(open_days) and draw.random() < 0.4
        limit = Control(draw.choice(open_days) if is_limited else inf, 5.0)
        wells.append(
            Well(name, Role.PRODUCER, open_day=opening, shut_ins=shut_ins, controls=(limit,) * is_limited)
        )
        rates[name] = []
        for day in DAYS:
            is_open, rate = by_day[max(day, opens[name])][name]
            is_open &= day >= opening and not any(first <= day < last for first, last in shut_ins)
            rates[name].append(is_open * (5.0 if day >= limit.from_day else rate))
    return text, tuple(wells), rates


@pytest.mark.parametrize("seed", range(6))
def test_the_simulators_give_the_rates(run, seed):  # noqa: F811
    text, wells, rates = random_case(seed)
    found = run(text, *wells)
    for name, expected in rates.items():
        assert found[f"WOPR:{name}"] == pytest.approx(expected, rel=1e-3), name


def test_the_audit_expects_the_rates_and_the_edited_deck_opens_the_wells(open_deck, fresh):
    for seed in range(100, 200):
        text, wells, rates = random_case(seed)
        deck, plan = open_deck(text), Plan(wells)
        path = deck.write_case(plan, GRID, fresh())
        edited = Deck.open(path.parent, path.name).facts
        for intent in read_intents(plan, deck.facts):
            expected, periods = rates[intent.name], read_life(edited, intent.name).periods
            asked = [sum(p.deck.oil for p in intent.periods if p.start <= day < p.end) for day in DAYS]
            is_open = [any(start <= day < end for start, end, _ in periods) for day in DAYS]
            assert (asked, is_open) == (pytest.approx(expected), [rate > 0 for rate in expected]), seed
