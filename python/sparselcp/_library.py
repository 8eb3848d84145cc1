"""The C library, as sparselcp.h declares it."""

import ctypes
import os
from ctypes import POINTER, c_char, c_char_p, c_double, c_int, c_int32, c_int64, c_uint64, c_void_p
from pathlib import Path

CSR, CSC, BY_ROWS = 1, 2, 3
HAS_X, HAS_CORRECTION, HAS_FARKAS, HAS_WITNESS = 1, 2, 4, 8
WORST, ROW, BOUND = 1, 2, 3


class Unproven(ValueError):
    """A result claims what does not hold."""


_EXCEPTIONS = {1: ValueError, 2: ValueError, 4: Unproven}


class Error(ctypes.Structure):
    _fields_ = [("message", c_char * 512)]

    def check(self, code: int) -> None:
        if code:
            raise _EXCEPTIONS.get(code, RuntimeError)(self.message.decode())


class Matrix(ctypes.Structure):
    _fields_ = [("format", c_int32), ("start", c_void_p), ("index", c_void_p), ("value", c_void_p)]


class Problem(ctypes.Structure):
    _fields_ = [
        ("n", c_int32),
        ("m", Matrix),
        *((name, c_void_p) for name in ("q", "lower", "upper")),
    ]


class Progress(ctypes.Structure):
    _fields_ = [
        ("user", c_void_p),
        ("iteration", c_int64),
        *((name, c_double) for name in ("residual", "mu", "step", "seconds")),
        ("method", c_char * 16),
    ]


Callback = ctypes.CFUNCTYPE(c_int, c_void_p)


class Settings(ctypes.Structure):
    _fields_ = [
        *((name, c_char_p) for name in ("method", "linsys")),
        *((name, c_double) for name in ("tolerance", "time_limit")),
        *((name, c_int64) for name in ("max_iterations", "memory_limit")),
        *((name, c_int32) for name in ("threads", "no_presolve", "no_rescue", "every_iteration")),
        ("watch", Callback),
        ("user", c_void_p),
    ]


class Result(ctypes.Structure):
    _fields_ = [
        *((name, c_void_p) for name in ("x", "s", "correction", "farkas", "witness")),
        ("has", c_int32),
        *((name, c_int64) for name in ("iterations", "factorizations")),
        *((name, c_double) for name in ("residual", "farkas_radius", "seconds")),
        *((name, c_char * 16) for name in ("status", "witness_claim", "method")),
        ("message", c_char * 512),
    ]


class Caveat(ctypes.Structure):
    _fields_ = [
        ("degenerate", c_void_p),
        *((name, c_int32) for name in ("degenerate_count", "singular")),
        ("note", c_char * 256),
    ]


class Blame(ctypes.Structure):
    _fields_ = [
        *((name, c_int32) for name in ("kind", "index", "at_least")),
        *((name, c_double) for name in ("limit", "x", "s", "lower", "upper", "error")),
    ]


class Call(ctypes.Structure):
    _fields_ = [*((name, c_void_p) for name in ("user", "x", "f")), ("jacobian", Matrix)]


class Nonlinear(ctypes.Structure):
    _fields_ = [
        *((name, c_int32) for name in ("n", "check_jacobian")),
        *((name, Callback) for name in ("f", "jacobian")),
        *((name, c_void_p) for name in ("start", "lower", "upper")),
    ]


_ARGUMENTS: dict[str, list[type]] = {
    "create": [POINTER(c_uint64), POINTER(Problem), POINTER(Settings)],
    "update": [c_uint64, POINTER(Problem)],
    "set_start": [c_uint64, c_void_p],
    "solve": [c_uint64, POINTER(Result)],
    "verify": [POINTER(Problem), POINTER(Result), c_double],
    "derivative": [c_uint64, POINTER(Problem), c_void_p, POINTER(Caveat)],
    "adjoint": [c_uint64, *[c_void_p] * 4, POINTER(Caveat)],
    "search": [c_uint64, c_int32, POINTER(c_int32), c_char_p],
    "solution": [c_uint64, c_int32, POINTER(Result)],
    "diagnose": [
        POINTER(Problem),
        POINTER(Result),
        POINTER(Settings),
        c_void_p,
        *[POINTER(c_int32)] * 2,
    ],
    "solve_nonlinear": [POINTER(Nonlinear), POINTER(Settings), POINTER(Result)],
}

_loaded: ctypes.CDLL | None = None
_is_forked = False


def _note_fork() -> None:
    global _is_forked
    _is_forked = _loaded is not None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


def library() -> ctypes.CDLL:
    """Load the library on first use, so that a process which has only imported it can fork."""
    global _loaded
    if _is_forked:
        raise RuntimeError(
            "sparselcp cannot run in a process that was forked after its parent had used it; "
            "start processes by the 'spawn' method, as with multiprocessing.get_context('spawn')"
        )
    if _loaded is None:
        loaded = ctypes.CDLL(str(Path(__file__).with_name("libsparselcp.so")))
        for name, arguments in _ARGUMENTS.items():
            getattr(loaded, "sparselcp_" + name).argtypes = [*arguments, POINTER(Error)]
        for function in (loaded.sparselcp_cancel, loaded.sparselcp_free):
            function.argtypes, function.restype = [c_uint64], None
        _loaded = loaded
    return _loaded


def free(handle: int) -> None:
    if not _is_forked:
        library().sparselcp_free(handle)
