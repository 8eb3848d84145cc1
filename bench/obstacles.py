"""Nonlinear obstacle problems on the unit square, with u = 0 on its edge."""

from dataclasses import dataclass
from typing import Callable

import numpy as np
import scipy.sparse as sp

from arrays import Floats, Indices


@dataclass
class Obstacle:
    """Find u >= lower with F(u) >= 0, and F(u) = 0 off the obstacle. Jacobians share a pattern."""

    f: Callable[[Floats], Floats]
    jacobian: Callable[[Floats], sp.csr_matrix]
    lower: Floats

    @property
    def start(self) -> Floats:
        return np.maximum(self.lower, 0)

    def residual(self, u: Floats) -> float:
        return float(abs(np.minimum(u - self.lower, self.f(u))).max())


def hills(side: int, seed: int) -> Floats:
    """Three round hills of random places and heights."""
    x, y = np.meshgrid(*2 * [np.arange(1, side + 1) / (side + 1)])
    tops = np.random.default_rng(seed).uniform([0.3, 0.3, 0.1], [0.7, 0.7, 0.25], (3, 3))
    return np.ravel(np.max([z - 4 * ((x - a) ** 2 + (y - b) ** 2) for a, b, z in tops], axis=0))


def reaction(side: int, seed: int) -> Obstacle:
    """A membrane with a stiffening bed: F(u) = -Δu + 10 sinh(10 u)."""
    line = sp.diags([-1.0, 2, -1], [-1, 0, 1], (side, side)) * (side + 1) ** 2
    laplacian = sp.kronsum(line, line, "csr").sorted_indices()
    diagonal = np.flatnonzero(laplacian.data > 0)

    def jacobian(u: Floats) -> sp.csr_matrix:
        values = laplacian.data.copy()
        values[diagonal] += 100 * np.cosh(10 * u)
        return sp.csr_matrix((values, laplacian.indices, laplacian.indptr))

    def f(u: Floats) -> Floats:
        return np.asarray(laplacian @ u + 10 * np.sinh(10 * u))

    return Obstacle(f, jacobian, hills(side, seed))


def surface(side: int, seed: int) -> Obstacle:
    """The least area: F(u) = -div(∇u / sqrt(1 + |∇u|²)), by linear elements on right triangles."""
    n = side * side
    node = np.pad(np.arange(n).reshape(side, side), 1, constant_values=n)  # n is the edge
    corner = np.append(node[:-1, :-1], node[1:, 1:])
    along_x = np.append(node[:-1, 1:], node[1:, :-1])
    along_y = np.append(node[1:, :-1], node[:-1, 1:])
    count = len(corner)

    def pick(nodes: Indices) -> sp.csr_matrix:
        return sp.csr_matrix((np.ones(count), nodes, np.arange(count + 1)), (count, n + 1))[:, :n]

    dx, dy = ((pick(nodes) - pick(corner)) * (side + 1) for nodes in (along_x, along_y))

    def slopes(u: Floats) -> tuple[Floats, Floats, Floats]:
        gx, gy = dx @ u, dy @ u
        return gx, gy, 1 / np.sqrt(1 + gx * gx + gy * gy)

    def f(u: Floats) -> Floats:
        gx, gy, w = slopes(u)
        return np.asarray(dx.T @ (w * gx) + dy.T @ (w * gy)) / 2

    # A triangle's Hessian is a spring on each of its sides, so the entries are linear in those.
    a, b = np.concatenate([[corner, along_x], [corner, along_y], [along_x, along_y]], axis=1)
    rows, columns = np.concatenate([[a, a], [b, b], [a, b], [b, a]], axis=1)
    inside = (rows < n) & (columns < n)
    entries, entry = np.unique((rows * n + columns)[inside], return_inverse=True)
    signs, spring = np.repeat([1.0, 1, -1, -1], len(a)), np.tile(np.arange(len(a)), 4)
    assemble = sp.csr_matrix((signs[inside], (entry, spring[inside])), (len(entries), len(a)))
    pattern = sp.csr_matrix((np.ones(len(entries)), np.divmod(entries, n)))

    def jacobian(u: Floats) -> sp.csr_matrix:
        gx, gy, w = slopes(u)
        cube = w * w * w * (side + 1) ** 2 / 2
        xy = -gx * gy
        springs = np.array([1 + gy * gy + xy, 1 + gx * gx + xy, -xy]) * cube
        return sp.csr_matrix((assemble @ springs.ravel(), pattern.indices, pattern.indptr))

    return Obstacle(f, jacobian, hills(side, seed))


OBSTACLES = {"reaction": reaction, "surface": surface}
