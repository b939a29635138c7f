"""What a forked process must know. It has gRPC's sockets and locks but not its threads, so it may never call gRPC."""

import ctypes
import os
import sys
import weakref
from pathlib import Path

_FLAGS_FIELD = 6
_FORKED_WITHOUT_EXEC = 0x40  # PF_FORKNOEXEC in /proc/self/stat


def _forked_before_import() -> bool:
    if "grpc" not in sys.modules:
        return False
    try:
        status = Path("/proc/self/stat").read_bytes()
    except OSError:
        return False
    fields_after_name = status.rpartition(b")")[2].split()
    return bool(int(fields_after_name[_FLAGS_FIELD]) & _FORKED_WITHOUT_EXEC)


# gRPC's fork handlers restart its threads on inherited locks, which can abort the child or hang its next fork.
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")

# Any library in the parent may have started gRPC, so every forked process counts.
is_forked = _forked_before_import()
parent_used_grpc = False
_used_grpc = False
_holders: "weakref.WeakSet[object]" = weakref.WeakSet()


def protect(holder: object) -> None:
    """Keeps a forked process from ever finalising this object, which would act on its parent's connections."""
    global _used_grpc
    _used_grpc = True
    _holders.add(holder)


def _after_fork() -> None:
    global is_forked, parent_used_grpc
    is_forked = True
    parent_used_grpc = _used_grpc
    for holder in list(_holders):
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(holder))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
