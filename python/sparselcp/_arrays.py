"""Turns what users give into the arrays that the library reads."""

from ctypes import addressof, c_char
from typing import TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from . import _library

Vector: TypeAlias = NDArray[np.float64]
MatrixLike: TypeAlias = "ArrayLike | scipy.sparse.spmatrix"

_MOST_ENTRIES = 2**31 - 2


def address(array: NDArray[np.float64] | NDArray[np.int32]) -> int:
    try:
        return addressof(c_char.from_buffer(array.data))  # a third of the time of array.ctypes
    except (TypeError, ValueError):  # it is read-only, or empty
        return array.ctypes.data


def real(name: str, values: ArrayLike) -> Vector:
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O" and not any(v is None or type(v) is str for v in array.flat):
            array = array.astype(np.float64)
    except (TypeError, ValueError) as cause:
        raise TypeError(f"{name} is not an array of real numbers: {cause}") from None
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if isinstance(values, np.ma.MaskedArray) and np.any(values.mask):
        raise ValueError(f"{name} has masked entries")
    return np.asarray(array, np.float64, order="C")


def vector(name: str, values: MatrixLike, n: int) -> Vector:
    """A row or a column will do."""
    array = real(name, values.toarray() if hasattr(values, "toarray") else values)
    if array.shape != (n,) and array.shape not in ((n, 1), (1, n)):
        raise ValueError(f"{name} has the shape {array.shape}, but the problem has {n} unknowns")
    return array


def bound(name: str, values: ArrayLike, n: int) -> Vector:
    """One number stands for all."""
    return np.full(n, real(name, values)) if np.ndim(values) == 0 else vector(name, values, n)


class Problem:
    """A problem for the library, with the arrays that it points to."""

    def __init__(self, n: int) -> None:
        self.struct = _library.Problem(n)
        self._arrays: list[NDArray[np.float64] | NDArray[np.int32]] = []

    def hold(self, array: NDArray[np.float64] | NDArray[np.int32]) -> int:
        self._arrays.append(array)
        return address(array)

    def set_matrix(self, m: MatrixLike, name: str = "M") -> None:
        target = self.struct.m
        if scipy.sparse.issparse(m):
            shape = self._set_sparse(m)
        else:
            dense = real(name, m)
            shape, target.format, target.value = dense.shape, _library.BY_ROWS, self.hold(dense)
        if len(shape) != 2 or shape[0] != shape[1]:
            raise ValueError(f"{name} must be square, but has the shape {shape}")
        self.struct.n = shape[0]

    def _set_sparse(self, m: scipy.sparse.spmatrix) -> tuple[int, ...]:
        if max(m.nnz, *m.shape) > _MOST_ENTRIES:
            raise ValueError(f"M has more than {_MOST_ENTRIES} rows or entries")
        if m.format not in ("csr", "csc"):
            m = m.tocsr()
        start, index, value = m.indptr, m.indices, real("M", m.data)
        lines = m.shape[0 if m.format == "csr" else -1]
        if len(start) != lines + 1 or not 0 <= start[-1] <= min(len(index), len(value)):
            raise ValueError("M is damaged: its indptr does not fit its indices and data")
        if index.dtype != np.int32 or start.dtype != np.int32:  # no wild index may wrap around
            start, index = np.clip(start, -1, _MOST_ENTRIES), np.clip(index, -1, _MOST_ENTRIES)
        target = self.struct.m
        target.format = _library.CSR if m.format == "csr" else _library.CSC
        target.start = self.hold(np.ascontiguousarray(start, np.int32))
        target.index = self.hold(np.ascontiguousarray(index, np.int32))
        target.value = self.hold(value)
        return tuple(m.shape)

    def set_vectors(
        self, q: ArrayLike | None, lower: ArrayLike | None, upper: ArrayLike | None
    ) -> None:
        struct, n = self.struct, self.struct.n
        if q is not None:
            struct.q = self.hold(vector("q", q, n))
        if lower is not None:
            struct.lower = self.hold(bound("lower", lower, n))
        if upper is not None:
            struct.upper = self.hold(bound("upper", upper, n))


def whole_problem(
    m: MatrixLike, q: ArrayLike | None, lower: ArrayLike | None, upper: ArrayLike | None
) -> Problem:
    if q is None:
        raise TypeError("a problem needs q, which is None")
    problem = Problem(0)
    problem.set_matrix(m)
    problem.set_vectors(q, lower, upper)
    return problem
