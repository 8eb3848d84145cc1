#!/usr/bin/python3
"""Write a test problem  x >= 0, s = Mx + q >= 0, x's = 0  as OUT_DIR/M.mtx and q.mtx."""

import argparse
from functools import partial, reduce
from pathlib import Path
from typing import Callable

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

from arrays import Floats, Indices

Problem = tuple[sp.spmatrix, Floats]


def planted(m: sp.spmatrix, support: float, rng: Generator) -> Problem:
    """Choose q so that a strictly complementary solution with this share of x > 0 exists."""
    positive = rng.random(m.shape[0]) < support
    value = rng.uniform(0.1, 1.0, m.shape[0])
    return m, value * ~positive - m @ (value * positive)


def grid_points(size: int, dim: int) -> Floats:
    """Interior points of the unit cube, one row per axis."""
    return (np.indices((size,) * dim).reshape(dim, -1) + 1) / (size + 1)


def along(axis: int, dim: int, stencil: sp.spmatrix) -> sp.spmatrix:
    """A one-dimensional stencil applied along one axis of the grid."""
    eye = sp.identity(stencil.shape[0])
    factors = [stencil if k == axis else eye for k in range(dim)]
    return reduce(partial(sp.kron, format="csr"), factors)


def laplacian(size: int, dim: int) -> sp.spmatrix:
    stencil = sp.diags([-1, 2, -1], [-1, 0, 1], (size, size)) * (size + 1) ** 2
    return sum(along(axis, dim, stencil) for axis in range(dim))


def membrane(m: sp.spmatrix, points: Floats, load: float, rng: Generator) -> Problem:
    """A membrane, fixed at the boundary, pressed on a bumpy obstacle; x is the gap."""
    height = np.prod(np.sin(np.pi * points), axis=0)
    for waves, amplitude in ((5, 0.25), (11, 0.03)):
        phase = rng.uniform(0, 2 * np.pi, (len(points), 1))
        height *= 1 + amplitude * np.prod(np.sin(waves * np.pi * points + phase), axis=0)
    return m, m @ (0.3 * height - 0.1 * np.prod(4 * points * (1 - points), axis=0)) + load


def obstacle(dim: int, load: float, size: int, rng: Generator) -> Problem:
    """5- or 7-point Laplacian: a symmetric positive definite M-matrix."""
    return membrane(laplacian(size, dim), grid_points(size, dim), load, rng)


def convection2d(size: int, rng: Generator) -> Problem:
    """Upwind convection-diffusion in a rotating wind: a nonsymmetric M-matrix."""
    points = grid_points(size, 2)
    m = laplacian(size, 2)
    backward = sp.diags([-1, 1], [-1, 0], (size, size)) * (size + 1)
    for axis, wind in enumerate((200 * (points[1] - 0.5), 200 * (0.5 - points[0]))):
        m += sp.diags(np.maximum(wind, 0)) @ along(axis, 2, backward)
        m += sp.diags(np.maximum(-wind, 0)) @ along(axis, 2, backward.T)
    return membrane(m, points, 8.0, rng)


def neighbours(shape: tuple[int, ...], offsets: list[tuple[int, ...]]) -> Indices:
    """Pairs (i, j), as two rows, of lattice sites that are one of the offsets apart."""
    sites = np.indices(shape).reshape(len(shape), -1).T
    pairs = []
    for offset in offsets:
        target = sites + offset
        inside = np.flatnonzero(((target >= 0) & (target < shape)).all(axis=1))
        pairs.append([inside, np.ravel_multi_index(tuple(target[inside].T), shape)])
    i, j = np.hstack(pairs)
    return np.array([i, j])[:, np.lexsort((j, i))]


def contact3d(size: int, rng: Generator) -> Problem:
    """J J' of a jittered close packing, about 6 contacts to 3 freedoms a sphere: singular PSD."""
    shape = (size,) * 3
    cell = np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0]]) / np.sqrt(2)
    centre = np.indices(shape).reshape(3, -1).T @ cell + rng.uniform(-0.1, 0.1, (size**3, 3))
    i, j = neighbours(shape, [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, -1, 0), (1, 0, -1), (0, 1, -1)])
    normal = centre[j] - centre[i]
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    values = np.hstack([-normal, normal])
    columns = np.hstack([3 * i[:, None] + np.arange(3), 3 * j[:, None] + np.arange(3)])
    jacobian = sp.csr_matrix((values.ravel(), columns.ravel(), 6 * np.arange(len(i) + 1)))
    m = jacobian @ jacobian.T
    return planted((m + m.T) / 2, 0.6, rng)


def qpgrid(size: int, rng: Generator) -> Problem:
    """KKT system of  min f'Qf/2 + c'f, Af >= demand, f >= 0  on a two-way grid: monotone."""
    tail, head = neighbours((size, size), [(1, 0), (-1, 0), (0, 1), (0, -1)])
    nodes = sp.identity(size**2, format="csc")
    a = nodes[:, head] - nodes[:, tail]
    arcs = len(tail)
    curvature = rng.uniform(0.1, 1.0, arcs) * (rng.permutation(arcs) % 2)
    demand = rng.uniform(0.1, 1.0, size**2)
    sources = rng.choice(size**2, max(1, size**2 // 20), replace=False)
    demand[sources] = 0
    demand[sources] = -1.2 * demand.sum() / len(sources)
    m = sp.bmat([[sp.diags(curvature), -a.T], [a, None]])
    return m, np.concatenate([rng.uniform(1, 10, arcs), -demand])


def sufficient(n: int, rng: Generator) -> Problem:
    """D1 (B B' + K) D2 on a two-dimensional mesh: sufficient, irreducible, not PSD."""
    width = max(2, int(np.sqrt(n)))

    def band(offsets: list[int]) -> sp.spmatrix:
        return sp.diags([rng.standard_normal(n - k) for k in offsets], offsets, format="csr")

    b = band([0, 1, width, width + 1])[rng.permutation(n)[: n // 2]].T
    upper = band([1, width])
    d1, d2 = (sp.diags(10 ** rng.uniform(-1, 1, n)) for _ in range(2))
    return planted(d1 @ (b @ b.T + upper - upper.T) @ d2, 0.5, rng)


def expander(n: int, rng: Generator) -> Problem:
    """Random pattern, 8 entries a row, mixed signs, strictly diagonally dominant by rows."""
    rows = np.repeat(np.arange(n), 7)
    columns = (rows + rng.integers(1, n, len(rows))) % n
    off = sp.csr_matrix((rng.uniform(-1, 1, len(rows)), (rows, columns)), (n, n))
    return off + sp.diags(1.05 * (abs(off) @ np.ones(n))), rng.standard_normal(n)


FAMILIES: dict[str, Callable[[int, Generator], Problem]] = {
    "obstacle2d": partial(obstacle, 2, 3.0),
    "obstacle3d": partial(obstacle, 3, 0.6),
    "convection2d": convection2d,
    "contact3d": contact3d,
    "qpgrid": qpgrid,
    "sufficient": sufficient,
    "expander": expander,
}


def write_table(path: Path, header: str, line: str, columns: list[Floats | Indices]) -> None:
    chunk = 100_000
    with path.open("w") as out:
        out.write(f"%%MatrixMarket matrix {header}\n")
        for start in range(0, len(columns[0]), chunk):
            rows = zip(*(column[start : start + chunk].tolist() for column in columns))
            out.write("".join(map(line.__mod__, rows)))


def write_vector(path: Path, values: Floats) -> None:
    write_table(path, f"array real general\n{len(values)} 1", "%.17g\n", [values])


def write_problem(directory: Path, m: sp.spmatrix, q: Floats) -> None:
    """Write M by columns (only its lower triangle if symmetric) and q as a dense array."""
    symmetric = (m != m.T).nnz == 0
    stored = sp.csc_matrix(sp.tril(m) if symmetric else m)
    stored.eliminate_zeros()
    stored.sort_indices()
    entries, n = stored.tocoo(), len(q)
    header = f"coordinate real {'symmetric' if symmetric else 'general'}\n{n} {n} {entries.nnz}"
    directory.mkdir(parents=True, exist_ok=True)
    write_table(
        directory / "M.mtx",
        header,
        "%d %d %.17g\n",
        [entries.row + 1, entries.col + 1, entries.data],
    )
    write_vector(directory / "q.mtx", q)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=FAMILIES)
    parser.add_argument("size", type=int)
    parser.add_argument("out_dir", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if args.size < 4:
        parser.error("size must be at least 4")
    write_problem(args.out_dir, *FAMILIES[args.name](args.size, np.random.default_rng(args.seed)))


if __name__ == "__main__":
    main()
