"""How a deviated section and its laterals lie, as decisions."""

from __future__ import annotations

from collections.abc import Sequence

from evaluator_service.deck import Deck
from evaluator_service.deck.wells import Column
from evaluator_service.grid import Grid
from evaluator_service.passages import layer_span_m
from evaluator_service.plan import sections
from evaluator_service.plan.completions import vertical_cells
from evaluator_service.plan.contacts import Contact
from evaluator_service.plan.given_paths import LONGEST_M, check_junction, given_path
from evaluator_service.plan.variables import (
    Interval,
    Number,
    Variables,
    Vector,
    When,
    bounds_of,
    check_number,
)
from evaluator_service.trajectory import USUAL_DOGLEG
from fieldplan.errors import InputError, within
from fieldplan.plan import MAX_LATERALS, Path, angles_of
from fieldplan.units import PLAIN, Unit
from fieldplan.v1 import problem_pb2

_DEGREES = Unit("deg", 1.0)
_DEPTHS = ("depth_m", "above_owc_m", "below_goc_m")
_BOUNDS = {
    "azimuth_degrees": (-360, 720),
    "inclination_degrees": (0, 135),
    "build_degrees": (-90, 90),
    "turn_degrees": (-90, 90),
    "length_m": (1, LONGEST_M),
    "junction_m": (0, LONGEST_M),
    **dict.fromkeys(_DEPTHS, (-LONGEST_M, LONGEST_M)),
}
_OF_SECTION = ("azimuth_degrees", "inclination_degrees", "build_degrees", "turn_degrees", *_DEPTHS)
_OF_LATERAL = ("azimuth_degrees", "inclination_degrees", "length_m", "junction_m")

Values = dict[str, float]
"""By the fields of Course, and `depth_share` for a heel that is anywhere in its layers."""


class CourseChoices:
    def __init__(
        self,
        name: str,
        decisions: problem_pb2.WellDecisions,
        deck: Deck,
        grid: Grid,
        variables: Variables,
        when: When,
    ) -> None:
        self._decisions, self._deck, self._grid = decisions, deck, grid
        self._dogleg = decisions.dogleg_degrees_per_30m or USUAL_DOGLEG
        if len(decisions.laterals) > MAX_LATERALS:
            raise InputError(
                f"A well has at most {MAX_LATERALS} laterals. Remove the rest.", field="laterals"
            )

        def numbers(label: str, given: dict[str, problem_pb2.Number]) -> dict[str, Number]:
            return {
                field: variables.number(
                    f"{label}{field.removesuffix('_m').removesuffix('_degrees')}",
                    number,
                    deck.units.length if field.endswith("_m") else _DEGREES if "degrees" in field else PLAIN,
                    when,
                    period=360 if field == "azimuth_degrees" else None,
                )
                for field, number in given.items()
            }

        self.path = (
            given_path(decisions.course, decisions, grid, "course.path") if decisions.course.path else ()
        )
        self._contacts: dict[str, Contact] = {}
        self._section: dict[str, Number] = {}
        if not self.path:
            with within("course"):
                given = self._checked(decisions.course, _OF_SECTION)
            depth = {} if given.keys() & _DEPTHS else {"depth_share": _range(0, 1)}
            open_ = {**depth, "azimuth_degrees": _range(0, 360), "inclination_degrees": _range(0, 90)}
            self._section = numbers(f"{name}.", open_ | given)
        self._laterals: list[Path | dict[str, Number]] = []
        for index, course in enumerate(decisions.laterals):
            with within(f"laterals[{index}]"):
                if course.path:
                    self._laterals.append(self._fixed_lateral(course, self.path))
                    continue
                if not course.HasField("length_m"):
                    raise InputError("A lateral needs a length. Add one, like `length: 400 m`.")
                given = {"azimuth_degrees": _range(0, 360)} | self._checked(course, _OF_LATERAL)
                self._laterals.append(numbers(f"{name}.lateral{index + 1}_", given))

    @property
    def is_open(self) -> bool:
        return any(number.is_open for number in self._section.values())

    def read(self, vector: Vector) -> Values:
        return {field: number.read(vector) for field, number in self._section.items()}

    def section(self, heel: Column, layers: Sequence[int], length_m: float, values: Values) -> Path:
        """Empty where the heel's column has no active cell in those layers, or its depth is outside given ones."""
        cells = () if self.path else vertical_cells(heel, layers, self._grid)
        if not cells:
            return self.path
        top, base = layer_span_m(heel, layers, self._grid) or (0.0, 0.0)
        if "depth_share" in values:
            # A level well on the very face of its zone would lie in the next one.
            depth_m = top + (base - top) * min(max(values["depth_share"], 0.002), 0.998)
        else:
            depth_m = self._datum_m(values, cells[0]) + values.get("depth_m", 0.0)
            depth_m += values.get("below_goc_m", 0.0) - values.get("above_owc_m", 0.0)
            if self._decisions.layers and not top - 1e-3 <= depth_m <= base + 1e-3:
                return ()
        x, y, _ = min(
            (self._grid.centre_m(cell) for cell in cells), key=lambda centre: abs(centre[2] - depth_m)
        )
        point = self._grid.map_axes.to_map(complex(x, y))
        return sections.section(
            (point.real, point.imag, depth_m),
            values["azimuth_degrees"],
            values["inclination_degrees"],
            length_m,
            values.get("build_degrees", 0.0),
            values.get("turn_degrees", 0.0),
        )

    def laterals(self, main: Path, vector: Vector) -> tuple[Path, ...]:
        return tuple(
            each
            if isinstance(each, tuple)
            else self._lateral(main, {f: n.read(vector) for f, n in each.items()})
            for each in self._laterals
        )

    def propose(
        self,
        proposal: problem_pb2.Proposal,
        heel: Column,
        layers: Sequence[int],
        length_m: float,
        vector: list[float],
    ) -> Path:
        if proposal.course.path:
            return given_path(proposal.course, self._decisions, self._grid, "course.path")
        with within("course"):
            given = _single(self._checked(proposal.course, _OF_SECTION))
        if self.path and (given or proposal.HasField("heel") or proposal.HasField("length_m")):
            raise InputError("The well's `path` is fixed. Remove the proposal's place and shape.")
        values = {
            f: n.default for f, n in self._section.items() if not (given.keys() & _DEPTHS and _is_depth(f))
        }
        path = self.section(heel, layers, length_m, values | given)
        if path:
            self.write(path, heel, layers, vector, values | given)
        return path

    def propose_laterals(
        self, proposal: problem_pb2.Proposal, main: Path, vector: list[float]
    ) -> tuple[Path, ...]:
        if len(proposal.laterals) not in (0, len(self._laterals)):
            raise InputError(f"The well has {len(self._laterals)} laterals. Propose each.", field="laterals")
        paths = []
        for index, own in enumerate(self._laterals):
            course = proposal.laterals[index] if proposal.laterals else problem_pb2.Course()
            with within(f"laterals[{index}]"):
                if course.path or isinstance(own, tuple):
                    given = course if course.path else self._decisions.laterals[index]
                    paths.append(self._fixed_lateral(given, main))
                    continue
                values = {f: n.default for f, n in own.items()} | _single(self._checked(course, _OF_LATERAL))
            _write(own, values, vector)
            paths.append(self._lateral(main, values))
        return tuple(paths)

    def write(
        self,
        path: Path,
        heel: Column,
        layers: Sequence[int],
        vector: list[float],
        known: Values | None = None,
    ) -> None:
        """Sets the entries that come nearest to a path."""
        azimuth, inclination = angles_of(path)
        depth_m, cells = path[0][2], vertical_cells(heel, layers, self._grid)
        values = {"azimuth_degrees": azimuth, "inclination_degrees": inclination, "depth_m": depth_m}
        values |= {"build_degrees": 0.0, "turn_degrees": 0.0}
        if span := layer_span_m(heel, tuple(layers), self._grid):
            values["depth_share"] = (depth_m - span[0]) / ((span[1] - span[0]) or 1.0)
        for field, contact in self._contacts.items() if cells else ():
            values[field] = (depth_m - contact.depth_m(cells[0])) * (1 if field == "below_goc_m" else -1)
        _write(self._section, values | (known or {}), vector)

    def holds(self, values: Values) -> bool:
        """Whether a repair's values are among those that the study allows."""
        return all(_allows(number, field, values[field]) for field, number in self._section.items())

    def _datum_m(self, values: Values, cell: tuple[int, int, int]) -> float:
        return sum(contact.depth_m(cell) for field, contact in self._contacts.items() if field in values)

    def _lateral(self, main: Path, values: Values) -> Path:
        inclination = values.get("inclination_degrees", angles_of(main)[1])
        aim = sections.heading(values["azimuth_degrees"], inclination)
        return sections.lateral(main, values.get("junction_m", 0.0), aim, values["length_m"], self._dogleg)

    def _fixed_lateral(self, course: problem_pb2.Course, main: Path) -> Path:
        if not main:
            message = "A lateral's `path` needs the well's own to start from. Give that, or an azimuth and a length."
            raise InputError(message, field="path")
        path = given_path(course, self._decisions, self._grid, "path")
        check_junction(path, main, "path")
        return path

    def _checked(self, course: problem_pb2.Course, allowed: Sequence[str]) -> dict[str, problem_pb2.Number]:
        given = {field.name: number for field, number in course.ListFields()}
        for field, number in given.items():
            if field not in allowed:
                raise InputError("This is not said here. Remove it.", field=field)
            check_number(number, field)
            low, high = _BOUNDS[field]
            if not all(low <= value <= high for value in bounds_of(number)):
                unit = "m" if field.endswith("_m") else "degrees"
                raise InputError(f"This is from {low:,} to {high:,} {unit}. Change it.", field=field)
            if field in _DEPTHS[1:]:
                self._contacts[field] = Contact(field, self._deck, self._grid)
        if len(depths := [field for field in _DEPTHS if field in given]) > 1:
            raise InputError(
                "The heel has two depths. Keep one of `depth`, `above_owc` and `below_goc`.", field=depths[1]
            )
        return given


def _range(low: float, high: float) -> problem_pb2.Number:
    return problem_pb2.Number(range=problem_pb2.Range(min=low, max=high))


def _is_depth(field: str) -> bool:
    return field in (*_DEPTHS, "depth_share")


def _single(given: dict[str, problem_pb2.Number]) -> Values:
    for field in (field for field, number in given.items() if len(number.options) != 1):
        raise InputError("A proposal is one value. Give that.", field=field)
    return {field: number.options[0] for field, number in given.items()}


def _wrapped(number: Number, field: str, value: float) -> float:
    """An azimuth in the turn that a range's middle lies in."""
    if field != "azimuth_degrees" or not isinstance(number, Interval):
        return value
    middle = (number.low + number.high) / 2
    return middle + (value - middle + 180) % 360 - 180


def _allows(number: Number, field: str, value: float) -> bool:
    if isinstance(number, Interval):
        return number.low - 1e-9 <= _wrapped(number, field, value) / number.unit.size <= number.high + 1e-9
    return value in number.options


def _write(numbers: dict[str, Number], values: Values, vector: list[float]) -> None:
    for field in numbers.keys() & values.keys():
        numbers[field].write(vector, _wrapped(numbers[field], field, values[field]))
