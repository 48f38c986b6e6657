"""How the kernels are compiled, and where the result is kept."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Sums may be reordered, so that they vectorize, but infinity and NaN keep their meaning.
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
    # No kernel allocates, so none needs to count references to its arrays.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}

unsigned = cast(Callable[[Any], int], numba.uint64)
"""An index that numba need not check for a negative value, a check that stops loops from vectorizing."""


def kernel(function: F) -> F:
    """For a function that only other kernels call."""
    return cast(F, numba.njit(**_INNER_OPTIONS)(function))


def inlined(function: F) -> F:
    """For a small kernel that is called for each cell."""
    return cast(F, numba.njit(forceinline=True, **_INNER_OPTIONS)(function))


def entry_point(function: F) -> F:
    """For a kernel that Python calls. It is kept on disk, with all that it calls, if a folder is writable."""
    # numba would notice a change to the function's own file only.
    folder = Path(__file__).parent
    sources = b"".join(
        path.read_bytes() for path in [*sorted(folder.glob("*.py")), folder.parent / "arrays.py"]
    )
    function.__qualname__ += f"_{hashlib.sha256(sources).hexdigest()[:12]}"
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(F, numba.njit(**_OPTIONS)(function))
