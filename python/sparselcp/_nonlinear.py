"""Problems with F(x) in place of M @ x + q."""

from collections.abc import Callable
from ctypes import c_double
from typing import Unpack

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from . import _library
from ._arrays import MatrixLike, Problem, Vector, real, vector
from ._result import Receiver, Result
from ._settings import Settings, convert


class Undefined(ArithmeticError):
    """F or its Jacobian raises this for an x outside its domain."""


class _Functions:
    def __init__(
        self, n: int, f: Callable[[Vector], ArrayLike], jacobian: Callable[[Vector], MatrixLike]
    ) -> None:
        self._n, self._f, self._jacobian = n, f, jacobian
        self._matrix = Problem(n)  # keeps the last Jacobian's arrays alive

    def _view(self, address: int | None) -> Vector:
        return np.frombuffer(memoryview((c_double * self._n).from_address(address or 0)))

    def f(self, address: int) -> int:
        call = _library.Call.from_address(address)
        try:
            values = self._f(self._view(call.x).copy())
        except Undefined:
            return 1
        self._view(call.f)[:] = vector("F(x)", np.atleast_1d(values), self._n).ravel()
        return 0

    def jacobian(self, address: int) -> int:
        call = _library.Call.from_address(address)
        try:
            m = self._jacobian(self._view(call.x).copy())
        except Undefined:
            return 1
        self._matrix = Problem(0)
        is_sparse = scipy.sparse.issparse(m)
        self._matrix.set_matrix(scipy.sparse.csr_matrix(m) if is_sparse else m, "the Jacobian")
        if (size := self._matrix.struct.n) != self._n:
            raise ValueError(f"the Jacobian is {size} by {size}, but x has length {self._n}")
        call.jacobian = self._matrix.struct.m
        return 0


def solve_nonlinear(
    F: Callable[[Vector], ArrayLike],
    jacobian: Callable[[Vector], MatrixLike],
    start: ArrayLike,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    *,
    check_jacobian: bool = False,
    **settings: Unpack[Settings],
) -> Result:
    """Solve from a start. The result's s is F(x), and its only claim is "solved".

    Where F raises Undefined or is not finite, a shorter step is taken. Any other exception ends
    the solve. A sparse Jacobian must stay within its first pattern, stored zeros included.
    """
    if not callable(F) or not callable(jacobian):
        raise TypeError("F and jacobian must be callable")
    n = real("start", start).size
    vectors, error, receiver = Problem(n), _library.Error(), Receiver(n)
    vectors.set_vectors(vector("start", start, n), lower, upper)
    (struct, watch), functions, c = convert(settings), _Functions(n, F, jacobian), vectors.struct
    callbacks = watch.wrap(functions.f), watch.wrap(functions.jacobian)
    problem = _library.Nonlinear(n, bool(check_jacobian), *callbacks, c.q, c.lower, c.upper)
    code = _library.library().sparselcp_solve_nonlinear(problem, struct, receiver.struct, error)
    watch.reraise()
    error.check(code)
    return receiver.result()
