"""The settings of a solve, and the watch over it."""

import operator
from collections.abc import Callable, Generator
from numbers import Real
from typing import Literal, TypedDict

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

    def __init__(self, callback: Callable[[Progress], object] | None) -> None:
        self._raised: list[BaseException] = []
        watching = _watch(callback, self._raised)
        next(watching)
        self.function = _library.Watch(watching.send)

    def reraise(self) -> None:
        if self._raised:
            first = self._raised[0]
            self._raised.clear()
            raise first


def _watch(
    callback: Callable[[Progress], object] | None, raised: list[BaseException]
) -> Generator[bool, int, None]:
    # Ctrl-C is raised as soon as Python runs again. In a function that would be before its
    # try, and ctypes would swallow it; a generator resumes inside one.
    must_stop = False
    while True:
        try:
            while True:
                c = _library.Progress.from_address((yield must_stop))
                must_stop = bool(raised)
                if callback is not None and c.iteration and not raised:
                    method = c.method.decode()
                    said = callback(
                        Progress(c.iteration, method, c.residual, c.mu, c.step, c.seconds)
                    )
                    must_stop = said is True or getattr(said, "dtype", None) == bool and bool(said)
        except GeneratorExit:
            return
        except BaseException as error:
            raised.append(error)
            must_stop = True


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
    watch = Watch(settings.get("callback"))
    struct.watch, struct.every_iteration = watch.function, settings.get("callback") is not None
    return struct, watch
