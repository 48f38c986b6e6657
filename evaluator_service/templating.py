"""Placeholders and formulas, in Jinja's sandbox and within limits on the work that they may cause.

The sandbox keeps a template from the host's files. Beyond it, a template may call nothing but `range`
and a few filters, may not define macros, and is stopped when it has looped or written too much.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NoReturn

from jinja2 import StrictUndefined, TemplateSyntaxError, meta, nodes
from jinja2.runtime import Context
from jinja2.sandbox import ImmutableSandboxedEnvironment

from fieldplan.errors import InputError

MAX_TEMPLATE_BYTES = 20 * 2**20
MAX_OUTPUT_CHARACTERS = 100 * 2**20
MAX_LOOP_TURNS = 1_000_000

_FILTERS = ("abs", "float", "int", "length", "lower", "max", "min", "sum", "upper")
_REFUSED = (
    nodes.Macro,
    nodes.CallBlock,
    nodes.Block,
    nodes.Extends,
    nodes.Include,
    nodes.Import,
    nodes.FromImport,
)
_REFUSED_TOO = (nodes.Concat, nodes.AssignBlock, nodes.FilterBlock)

_turns_left: ContextVar[int] = ContextVar("turns_left")


def _counted(items: Iterable[Any]) -> Iterator[Any]:
    for item in items:
        _turns_left.set(_turns_left.get() - 1)
        if _turns_left.get() < 0:
            raise ValueError(f"loops turn over {MAX_LOOP_TURNS:,} times")
        yield item


def _format(spelling: str, *values: object) -> str:
    if re.search(r"\d{4}|\*", spelling) or any(len(str(value)) > 1000 for value in values):
        raise ValueError("a format is too wide")
    return spelling % values


def _round(value: float, digits: int = 0) -> float:
    return round(float(value), max(-300, min(digits, 300)))


class _Sandbox(ImmutableSandboxedEnvironment):
    intercepted_binops = frozenset(["+", "*", "**", "%"])

    def __init__(self) -> None:
        super().__init__(
            undefined=StrictUndefined, keep_trailing_newline=True, trim_blocks=True, optimized=False
        )
        self.globals = {"range": self.globals["range"]}
        self.filters = {name: self.filters[name] for name in _FILTERS}
        self.filters |= {"format": _format, "round": _round, "sqrt": math.sqrt, "counted": _counted}

    def is_safe_callable(self, obj: Any) -> bool:
        return obj is self.globals["range"]

    def call_binop(self, context: Context, operator: str, left: Any, right: Any) -> Any:
        for operand in (left, right):
            if isinstance(operand, StrictUndefined):
                operand._fail_with_undefined_error()
            if not isinstance(operand, int | float):
                raise TypeError(f"`{operator}` takes numbers")
        if operator == "**":
            math.pow(left, right)  # Overflows at once where whole numbers would grow for ever.
        result = super().call_binop(context, operator, left, right)
        if not abs(result) < 1e300:
            raise OverflowError("a number is too large")
        return result


_SANDBOX = _Sandbox()


class Template:
    """One file with placeholders. Bytes that are not UTF-8, and its kind of line end, pass through."""

    def __init__(self, data: bytes, known: Iterable[str], file: str = "") -> None:
        self._file = file
        if len(data) > MAX_TEMPLATE_BYTES:
            self._refuse(
                f"A template holds at most {MAX_TEMPLATE_BYTES:,} bytes. Move fixed data to `files`."
            )
        self._encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8"
        with self._explaining():
            text = data.decode(self._encoding, "surrogateescape")
            self._line_end = "\r\n" if "\r\n" in text else "\n"
            self._tree = _SANDBOX.parse(text)
            self.names = meta.find_undeclared_variables(self._tree)
            self._check(set(known))
            for loop in list(self._tree.find_all(nodes.For)):
                loop.iter = nodes.Filter(loop.iter, "counted", [], [], None, None, lineno=loop.lineno)
            self._compiled = _SANDBOX.from_string(self._tree.set_environment(_SANDBOX))  # type: ignore[arg-type]

    def fill(self, values: Mapping[str, object]) -> bytes:
        _turns_left.set(MAX_LOOP_TURNS)
        parts, size = [], 0
        with self._explaining():
            for part in self._compiled.generate(values):
                parts.append(part)
                size += len(part)
                if size > MAX_OUTPUT_CHARACTERS:
                    raise ValueError(f"it writes over {MAX_OUTPUT_CHARACTERS:,} characters")
            return "".join(parts).replace("\n", self._line_end).encode(self._encoding, "surrogateescape")

    def _check(self, known: set[str]) -> None:
        for refused in self._tree.find_all(_REFUSED + _REFUSED_TOO):
            self._refuse(
                "Only placeholders, `for`, `if` and `set NAME = ...` are allowed. Use those.", refused.lineno
            )
        for name in self._tree.find_all(nodes.Name):
            if name.name in self.names - known:
                remedy = f"Use one of {', '.join(sorted(known))}, or add it" if known else "Add it"
                self._refuse(
                    f"`{name.name}` is not a parameter yet. {remedy} under `parameters`.", name.lineno
                )

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except TemplateSyntaxError as error:
            self._refuse(
                f"This is not a valid placeholder: {error.message}. Write it like `{{{{ rate }}}}`.",
                error.lineno,
            )
        except Exception as error:
            line, trace = None, error.__traceback__
            while trace:
                line = trace.tb_lineno if trace.tb_frame.f_code.co_filename == "<template>" else line
                trace = trace.tb_next
            self._refuse(f"A placeholder cannot be worked out: {str(error)[:200]}. Mend its formula.", line)

    def _refuse(self, message: str, line: int | None = None) -> NoReturn:
        raise InputError(message, file=self._file, line=line) from None


class Formula(Template):
    """One expression of earlier parameters."""

    def __init__(self, expression: str, known: Iterable[str]) -> None:
        super().__init__(f"{{{{ {expression} }}}}".encode(), known)
        with self._explaining():
            self._expression = _SANDBOX.compile_expression(expression, undefined_to_none=False)

    def value(self, values: Mapping[str, object]) -> object:
        with self._explaining():
            result = self._expression(values)
            if not isinstance(result, int | float | str):
                raise TypeError("it gives neither a number nor a text")
            return result
