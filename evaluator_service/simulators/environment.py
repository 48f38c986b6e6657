"""The environment that a simulator gets: a short list of ours, so that no secret reaches it."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path

_PASSED = re.compile(
    r"PATH|HOME|USER|LOGNAME|HOSTNAME|LANG|LC_[A-Z]+|TZ|TMPDIR|(DY)?LD_LIBRARY_PATH|PYTHON(PATH|HOME|USERBASE)"
    r"|\w+_LICENSE_FILE|ECL(PATH|ARCH|VER)|F_UFMTENDIAN|I_MPI_ROOT|OPAL_PREFIX"
)
_SEARCH_PATHS = ("PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "PYTHONPATH")


def simulator_environment(additions: Mapping[str, str]) -> dict[str, str]:
    passed = {
        name: value
        for name, value in os.environ.items()
        if _PASSED.fullmatch(name) and not name.startswith("FIELDPLAN_")
    }
    # The simulator runs among uploaded files, where a relative or empty entry would find code.
    for name in passed.keys() & _SEARCH_PATHS:
        folders = [Path(entry).absolute() for entry in passed[name].split(os.pathsep) if entry]
        passed[name] = os.pathsep.join(map(str, folders))
    return passed | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | dict(additions)
