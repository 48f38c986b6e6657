"""What the three services share and their callers import."""

import os

# Simulators are started with exec, which needs none of gRPC's fork handlers; those can hang or crash a child.
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
os.environ.setdefault("GRPC_VERBOSITY", "NONE")
