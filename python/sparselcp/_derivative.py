"""What derivatives report."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse

from . import _library
from ._arrays import MatrixLike, Vector, address


@dataclass(slots=True)
class _Qualified:
    note: str  # empty for a true derivative, and otherwise says what is returned instead
    degenerate: list[int]  # the unknowns that are at a bound with a slack of 0
    singular: bool  # the solution is not unique, or not stable


@dataclass(slots=True)
class Derivative(_Qualified):
    """The change of x."""

    dx: Vector


@dataclass(slots=True)
class Gradient(_Qualified):
    """The gradients of a loss. That for a sparse M has its pattern, in CSR form."""

    M: "Vector | scipy.sparse.csr_matrix"
    q: Vector
    lower: Vector
    upper: Vector


class CaveatReceiver:
    def __init__(self, n: int) -> None:
        self._unknowns = np.empty(n, np.int32)
        self.struct = _library.Caveat(address(self._unknowns))

    def fields(self) -> tuple[str, list[int], bool]:
        c = self.struct
        return c.note.decode(), self._unknowns[: c.degenerate_count].tolist(), bool(c.singular)


def on_pattern(m: MatrixLike, left: Vector, right: Vector) -> "Vector | scipy.sparse.csr_matrix":
    """The outer product, where m has entries."""
    if not scipy.sparse.issparse(m):
        return np.outer(left, right)
    product = scipy.sparse.csr_matrix(m, dtype=np.float64, copy=True)
    product.sum_duplicates()
    product.data = np.repeat(left, np.diff(product.indptr)) * right[product.indices]
    return product
