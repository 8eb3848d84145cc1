"""Solving, and checking answers."""

import operator
import threading
import weakref
from ctypes import c_int32, c_uint64, create_string_buffer
from typing import Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _library
from ._arrays import MatrixLike, Problem, address, vector, whole_problem
from ._derivative import CaveatReceiver, Derivative, Gradient, on_pattern
from ._library import library
from ._result import Extent, Receiver, Result, Solutions, claim_of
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
        self._handle, self._matrix = handle.value, M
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
            if M is not None:
                self._matrix = M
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
            self._check(library().sparselcp_solve(self._handle, self._receiver.struct, self._error))
            return self._receiver.result()
        finally:
            self._in_use.release()

    def _check(self, code: int) -> None:
        self._watch.reraise()
        self._error.check(code)

    def derivative(
        self,
        M: "MatrixLike | None" = None,
        q: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
    ) -> Derivative:
        """The change of the last solution for the given changes of the data, to first order."""
        self._enter()
        try:
            change, caveat = Problem(self._receiver.n), CaveatReceiver(self._receiver.n)
            if M is not None:
                change.set_matrix(M)
            change.set_vectors(q, lower, upper)
            dx = np.empty(self._receiver.n)
            arguments = change.struct, address(dx), caveat.struct
            self._check(library().sparselcp_derivative(self._handle, *arguments, self._error))
            return Derivative(*caveat.fields(), dx)
        finally:
            self._in_use.release()

    def adjoint(self, gradient: ArrayLike) -> Gradient:
        """From the gradient of a loss for the last solution x, those for the data."""
        self._enter()
        try:
            n = self._receiver.n
            vectors = [vector("the gradient", gradient, n), *np.empty((3, n))]
            caveat = CaveatReceiver(n)
            arguments = *map(address, vectors), caveat.struct
            self._check(library().sparselcp_adjoint(self._handle, *arguments, self._error))
            for_m = on_pattern(self._matrix, vectors[1], self._receiver.x)
            return Gradient(*caveat.fields(), for_m, *vectors[1:])
        finally:
            self._in_use.release()

    def solutions(self, most: int) -> Solutions:
        """Look for up to so many distinct solutions. The time limit is for the whole search."""
        self._enter()
        try:
            count, extent, found = c_int32(), create_string_buffer(16), []
            receiver, most = Receiver(self._receiver.n), min(max(operator.index(most), 0), 2**30)
            self._check(library().sparselcp_search(self._handle, most, count, extent, self._error))
            for k in range(count.value):
                arguments = k, receiver.struct, self._error
                self._check(library().sparselcp_solution(self._handle, *arguments))
                found.append(receiver.result())
            return Solutions(found, cast(Extent, extent.value.decode()))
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


def solutions(
    M: MatrixLike,
    q: ArrayLike,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    *,
    most: int = 10,
    **settings: Unpack[Settings],
) -> Solutions:
    """Look for several distinct solutions, each of them checked."""
    with Solver(M, q, lower, upper, **settings) as solver:
        return solver.solutions(most)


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
