"""What the three services share and their callers import. docs/api.md lists what is public."""

import importlib
import os
from typing import TYPE_CHECKING

from fieldplan.errors import FieldplanError, InputError, NotFoundError, UnavailableError

# Simulators are started with exec, which needs none of gRPC's fork handlers; those can hang or crash a child.
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
os.environ.setdefault("GRPC_VERBOSITY", "NONE")

if TYPE_CHECKING:
    from fieldplan.client import Client
    from fieldplan.rpc.access import AccessError, Credentials
    from fieldplan.study.file import StudyFile
else:
    # Imported on first use, so that `fieldplan --help` does not wait for gRPC, numpy and pydantic.
    _MODULES = {
        "AccessError": "fieldplan.rpc.access",
        "Client": "fieldplan.client",
        "Credentials": "fieldplan.rpc.access",
        "StudyFile": "fieldplan.study.file",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_MODULES[name]), name)


__all__ = [
    "AccessError",
    "Client",
    "Credentials",
    "FieldplanError",
    "InputError",
    "NotFoundError",
    "StudyFile",
    "UnavailableError",
]
