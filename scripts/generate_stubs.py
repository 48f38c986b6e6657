"""Writes the typed gRPC stubs in fieldplan/v1 from protos/. With --check, fails if they are stale."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
STUBS = ROOT / "fieldplan" / "v1"


def generate() -> dict[str, bytes]:
    protos = sorted((ROOT / "protos" / "fieldplan" / "v1").glob("*.proto"))
    services = [proto for proto in protos if "\nservice " in proto.read_text()]
    # protoc finds the typing plugins on PATH.
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    with tempfile.TemporaryDirectory() as folder:
        for outputs, sources in ((("python", "mypy"), protos), (("grpc_python", "mypy_grpc"), services)):
            flags = [f"--{name}_out={'quiet:' if 'mypy' in name else ''}{folder}" for name in outputs]
            command = [sys.executable, "-m", "grpc_tools.protoc", f"-I{ROOT / 'protos'}", *flags, *sources]
            subprocess.run(command, check=True, env=environment)
        return {path.name: path.read_bytes() for path in Path(folder).rglob("*_pb2*")}


def main() -> None:
    fresh = generate()
    present = {path.name: path.read_bytes() for path in STUBS.glob("*_pb2*")}
    stale = sorted(name for name in fresh.keys() | present.keys() if fresh.get(name) != present.get(name))
    if "--check" in sys.argv:
        sys.exit(f"Stale stubs: {', '.join(stale)}. Run `make stubs`." if stale else 0)
    for name in stale:
        if name in fresh:
            (STUBS / name).write_bytes(fresh[name])
        else:
            (STUBS / name).unlink()


if __name__ == "__main__":
    main()
