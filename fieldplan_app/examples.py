"""The bundled examples."""

from __future__ import annotations

import filecmp
import shutil
from pathlib import Path

from fieldplan.errors import InputError

_IN_THE_WHEEL = Path(__file__).with_name("bundled_examples")
_IN_A_CHECKOUT = Path(__file__).parents[1] / "examples"


def copy_example(name: str, folder: Path) -> Path:
    """Returns the study file. It overwrites nothing."""
    root = _IN_THE_WHEEL if _IN_THE_WHEEL.is_dir() else _IN_A_CHECKOUT
    examples = {path.parent.name: path.parent for path in sorted(root.glob("*/study.yaml"))}
    if name not in examples:
        raise InputError(f"There is no example {name!r}. Use one of: {', '.join(examples)}.")
    copies = {source: folder / source.name for source in examples[name].iterdir() if source.is_file()}
    for source, target in copies.items():
        if target.exists() and not filecmp.cmp(source, target, shallow=False):
            raise InputError("This file would be overwritten. Choose a new folder.", file=target)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for source, target in copies.items():
            shutil.copy(source, target)
    except OSError as error:
        raise InputError(
            f"Cannot write here ({error.strerror}). Choose another folder.", file=folder
        ) from None
    return folder / "study.yaml"
