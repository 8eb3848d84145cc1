"""The settings of a solve, and the watch over it."""

import operator
from collections.abc import Callable, Generator
from functools import partial
from numbers import Real
from typing import Literal, TypedDict

import numpy as np

from . import _library
from ._result import Progress


class Settings(TypedDict, total=False):
    """None, or leaving one out, means the default."""

    method: Literal["auto", "mehrotra", "darvay", "newton", "lemke", "descent", "sweeps"] | None
    linsys: Literal["auto", "direct", "ldl", "lu", "krylov", "dense"] | None
    tolerance: float | None
    time_limit: float | None  # in seconds
    max_iterations: int | None
    memory_limit: int | None  # in bytes, beyond the library's copy of the problem
    threads: int | None
    presolve: bool | None
    rescue: bool | None
    callback: Callable[[Progress], object] | None  # it stops the solve by returning True


class Watch:
    """Lets the library call Python, and keeps any exception for after the call."""

    def __init__(self) -> None:
        self._raised: list[BaseException] = []
        self.function: object = None  # the library holds only its address

    def wrap(self, function: Callable[[int], int]) -> object:
        """Return a C function, which gives -1 once there has been an exception."""
        calls = _guarded(function, self._raised)
        next(calls)
        return _library.Callback(calls.send)

    def reraise(self) -> None:
        if self._raised:
            first = self._raised[0]
            self._raised.clear()
            raise first


def _guarded(
    function: Callable[[int], int], raised: list[BaseException]
) -> Generator[int, int, None]:
    # Ctrl-C is raised as soon as Python runs again. In a function that would be before its
    # try, and ctypes would swallow it; a generator resumes inside one.
    while True:
        try:
            code = -1
            while True:
                argument = yield code
                code = -1 if raised else function(argument)
        except GeneratorExit:
            return
        except BaseException as error:
            raised.append(error)


def _report(callback: Callable[[Progress], object] | None, address: int) -> int:
    c = _library.Progress.from_address(address)
    if callback is None or not c.iteration:
        return 0
    said = callback(Progress(c.iteration, c.method.decode(), c.residual, c.mu, c.step, c.seconds))
    return int(isinstance(said, (bool, np.bool_)) and bool(said))


def _convert(name: str, value: object) -> bytes | float | int:
    if name in ("method", "linsys") and isinstance(value, str):
        return value.encode()
    if name in ("tolerance", "time_limit") and isinstance(value, Real):
        if not float(value) > 0:
            raise ValueError(f"{name} must be positive, not {value}")
        return float(value)
    if name in ("max_iterations", "memory_limit", "threads") and hasattr(value, "__index__"):
        if operator.index(value) <= 0:
            raise ValueError(f"{name} must be positive, not {value}")
        return min(operator.index(value), 2**10 if name == "threads" else 2**60)
    raise TypeError(f"{name} cannot be a {type(value).__name__}")


def convert(settings: Settings) -> tuple[_library.Settings, Watch]:
    struct = _library.Settings()
    for name, value in settings.items():
        if name not in Settings.__annotations__:
            known = ", ".join(Settings.__annotations__)
            raise TypeError(f"there is no setting {name!r}; the settings are {known}")
        if value is None or name == "callback" and callable(value):
            continue
        if name in ("presolve", "rescue"):
            setattr(struct, "no_" + name, not value)
        else:
            setattr(struct, name, _convert(name, value))
    watch, callback = Watch(), settings.get("callback")
    struct.watch = watch.function = watch.wrap(partial(_report, callback))
    struct.every_iteration = callback is not None
    return struct, watch
