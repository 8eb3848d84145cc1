"""Solving, and checking answers."""

import threading
import weakref
from ctypes import c_uint64
from typing import Unpack

from numpy.typing import ArrayLike

from . import _library
from ._arrays import MatrixLike, Problem, address, vector, whole_problem
from ._library import library
from ._result import Receiver, Result, claim_of
from ._settings import Settings, convert


class Solver:
    """Solves a sequence of problems, each from the last solution, in the same memory.

    It copies its inputs. One thread at a time may use it, but any may cancel it.
    """

    def __init__(
        self,
        M: MatrixLike,
        q: ArrayLike,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        *,
        start: ArrayLike | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        problem, handle = whole_problem(M, q, lower, upper), c_uint64()
        struct, self._watch = convert(settings)
        self._error, self._receiver = _library.Error(), Receiver(problem.struct.n)
        self._in_use = threading.Lock()
        self._error.check(library().sparselcp_create(handle, problem.struct, struct, self._error))
        self._handle = handle.value
        self._free = weakref.finalize(self, _library.free, self._handle)
        if start is not None:
            self.set_start(start)

    def _enter(self) -> None:
        """Take the lock, so that no other call resizes the memory that this one writes."""
        if not self._in_use.acquire(blocking=False):
            raise RuntimeError("the Solver is busy with another call")

    def update(
        self,
        M: "MatrixLike | None" = None,
        q: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
    ) -> None:
        """Replace the parts that are given, and keep the others.

        An M of a new size needs a q, and comes with the default bounds unless others are given.
        """
        self._enter()
        try:
            problem = Problem(self._receiver.n)
            if M is not None:
                problem.set_matrix(M)
            problem.set_vectors(q, lower, upper)
            self._error.check(library().sparselcp_update(self._handle, problem.struct, self._error))
            if problem.struct.n != self._receiver.n:
                self._receiver = Receiver(problem.struct.n)
        finally:
            self._in_use.release()

    def set_start(self, x: ArrayLike | None) -> None:
        """Start the next solve from x, or with None from nothing."""
        self._enter()
        try:
            start = None if x is None else vector("start", x, self._receiver.n)
            where = None if start is None else address(start)
            self._error.check(library().sparselcp_set_start(self._handle, where, self._error))
        finally:
            self._in_use.release()

    def solve(self) -> Result:
        """Solve the problem as it now stands. After a limit or Ctrl-C, the next call goes on."""
        self._enter()
        try:
            code = library().sparselcp_solve(self._handle, self._receiver.struct, self._error)
            self._watch.reraise()
            self._error.check(code)
            return self._receiver.result()
        finally:
            self._in_use.release()

    def cancel(self) -> None:
        """End a solve that another thread is running, with the status "canceled"."""
        library().sparselcp_cancel(self._handle)

    def close(self) -> None:
        """Free the memory now, and not only when the Solver is collected."""
        self._free()

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> str:
        raise TypeError("a Solver cannot be copied or pickled")


def solve(
    M: MatrixLike,
    q: ArrayLike,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    *,
    start: ArrayLike | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """Solve one problem. M is any SciPy sparse matrix or array-like, and a bound may be a number.

    Bad input raises ValueError or TypeError. Any other outcome is the status of the result.
    """
    with Solver(M, q, lower, upper, start=start, **settings) as solver:
        return solver.solve()


def verify(
    M: MatrixLike,
    q: ArrayLike,
    result: Result,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    *,
    tolerance: float = 1e-8,
) -> None:
    """Raise Unproven unless what the result claims holds for this problem.

    To check an x from elsewhere, pass Result("solved", x).
    """
    problem, error = whole_problem(M, q, lower, upper), _library.Error()
    claim = claim_of(result, problem)
    error.check(library().sparselcp_verify(problem.struct, claim, float(tolerance), error))
