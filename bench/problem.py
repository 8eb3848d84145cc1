"""A box-constrained LCP read from a directory, and the error measure all peers are held to."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp

from arrays import Floats

TOLERANCE = 1e-8


@dataclass
class Problem:
    m: sp.csr_matrix
    q: Floats
    lower: Floats
    upper: Floats

    @cached_property
    def symmetric(self) -> bool:
        return bool((self.m != self.m.T).nnz == 0)

    @cached_property
    def boxed(self) -> bool:
        return bool(self.lower.any() or np.isfinite(self.upper).any())

    @cached_property
    def scale(self) -> float:
        return 1 + float(abs(self.q).max())

    def error(self, x: Floats) -> float:
        """max |x - clip(x - s, lower, upper)| / (1 + max |q|), formed so that x cannot absorb s."""
        residual = np.clip(self.m @ x + self.q, x - self.upper, x - self.lower)
        return float(abs(residual).max()) / self.scale


def read(directory: Path) -> Problem:
    def find(name: str) -> Path:
        plain = directory / f"{name}.mtx"
        return plain if plain.exists() else directory / f"{name}.mtx.gz"

    def matrix(name: str) -> sp.csr_matrix:
        if not find(name).exists():
            raise FileNotFoundError(f"no {name}.mtx or {name}.mtx.gz in {directory}")
        return sp.csr_matrix(scipy.io.mmread(str(find(name))), dtype=float)

    def vector(name: str) -> Floats:
        return np.ravel(matrix(name).toarray())

    def bound(name: str, default: float) -> Floats:
        return vector(name) if find(name).exists() else np.full(len(q), default)

    m, q = matrix("M"), vector("q")
    lower, upper = bound("lower", 0.0), bound("upper", np.inf)
    if len({*m.shape, len(q), len(lower), len(upper)}) != 1:
        raise ValueError(f"the sizes of the files in {directory} disagree")
    return Problem(m, q, lower, upper)
