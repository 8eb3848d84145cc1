#!/usr/bin/python3
"""Write a problem as its field poses it, with no planted solution, as OUT_DIR/*.mtx."""

import argparse
from itertools import product
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator
from scipy.spatial import Delaunay, cKDTree

from arrays import Floats, Indices, Mask
from families import grid_points, laplacian, write_problem, write_vector


class Problem(NamedTuple):
    m: sp.spmatrix
    q: Floats
    lower: Floats | None = None
    upper: Floats | None = None


def symmetric(m: sp.spmatrix) -> sp.spmatrix:
    return sp.csr_matrix((m + m.T) / 2)


def assemble(nodes: Indices, local: Floats, n: int) -> sp.spmatrix:
    """Sum element matrices; nodes is (elements, k) and local is (elements, k, k) or (k, k)."""
    k = nodes.shape[1]
    values = np.broadcast_to(local, (len(nodes), k, k)).ravel()
    rows, columns = np.repeat(nodes, k, 1).ravel(), np.tile(nodes, k).ravel()
    return symmetric(sp.csr_matrix((values, (rows, columns)), (n, n)))


def signorini(size: int, rng: Generator) -> Problem:
    """An elastic cube of trilinear elements on a rough floor: only the bottom face has bounds."""
    corners = np.array(list(product((0, 1), repeat=3)))
    lam, mu, local = 0.577, 0.385, np.zeros((24, 24))
    for point in product((0.5 - 0.5 / 3**0.5, 0.5 + 0.5 / 3**0.5), repeat=3):
        shape = np.where(corners, point, 1 - np.array(point))
        g = (2 * corners - 1) * shape.prod(1, keepdims=True) / shape
        outer = np.einsum("ai,bj->aibj", g, g)
        shear = np.einsum("ab,ij->aibj", g @ g.T, np.eye(3)) + outer.transpose(0, 3, 2, 1)
        local += (lam * outer + mu * shear).reshape(24, 24) / 8
    shape3 = (size + 1,) * 3
    cells = np.indices((size,) * 3).reshape(3, -1).T
    nodes = np.ravel_multi_index((cells[:, None] + corners).T, shape3).T
    freedoms = (3 * nodes[..., None] + np.arange(3)).reshape(-1, 24)
    stiffness = assemble(freedoms, local, 3 * (size + 1) ** 3)
    x, y, z = np.indices(shape3).reshape(3, -1) / size
    pressed, lower = np.zeros((len(z), 3)), np.full((len(z), 3), -np.inf)
    pressed[z == 1, 2] = -0.02
    phase = rng.uniform(0, 6, 2)
    roughness = 0.003 * np.sin(25 * x + phase[0]) * np.sin(19 * y + phase[1])
    floor = -0.1 * ((x - 0.5) ** 2 + (y - 0.5) ** 2) + roughness
    lower[z == 0, 2] = floor[z == 0]
    keep = np.repeat(z < 1, 3)
    return Problem(
        stiffness[keep][:, keep], (stiffness @ pressed.ravel())[keep], lower.ravel()[keep]
    )


def plate(size: int, rng: Generator) -> Problem:
    """A simply supported plate over an obstacle: fourth order, positive definite, no M-matrix."""
    x, y = grid_points(size, 2)
    centre, lap = rng.uniform(0.4, 0.6, 2), laplacian(size, 2) / (size + 1) ** 2
    r2 = (x - centre[0]) ** 2 + (y - centre[1]) ** 2
    obstacle = 1 - 12 * r2 + 12 * r2**2 * (r2 < 0.5)
    return Problem(symmetric(lap @ lap), np.full(size**2, 50.0 / (size + 1) ** 4), obstacle)


def triangles(
    points: Floats, coefficient: Callable[[Floats], Floats]
) -> tuple[sp.spmatrix, Floats]:
    """Linear elements on the Delaunay mesh of points: stiffness and lumped mass."""
    cells = Delaunay(points).simplices
    corner = points[cells]
    edge = np.roll(corner, 1, 1) - np.roll(corner, 2, 1)
    area = abs(np.cross(edge[:, 0], edge[:, 1])) / 2
    weight = coefficient(corner.mean(1)) / (4 * area)
    local = edge @ edge.transpose(0, 2, 1) * weight[:, None, None]
    mass = np.bincount(cells.ravel(), np.repeat(area / 3, 3)).astype(float)
    return assemble(cells, local, len(points)), mass


def scattered(size: int, rng: Generator) -> tuple[Floats, Mask]:
    """Jittered points of the unit square in no order, and which of them are inside."""
    points = np.indices((size + 2,) * 2).reshape(2, -1).T / (size + 1)
    inside = ((points > 0) & (points < 1)).all(1)
    points[inside] += rng.uniform(-0.4, 0.4, (size**2, 2)) / (size + 1)
    order = rng.permutation(len(points))
    return points[order], inside[order]


def torsion(size: int, rng: Generator) -> Problem:
    """Elastic-plastic torsion of a bar on an unstructured mesh, with two bounds."""
    points, inside = scattered(size, rng)
    stiffness, mass = triangles(points, lambda at: np.ones(len(at)))
    distance = np.minimum(points, 1 - points).min(1)[inside]
    return Problem(stiffness[inside][:, inside], -10 * mass[inside], -distance, distance)


def composite(size: int, rng: Generator) -> Problem:
    """An obstacle under a membrane whose stiffness jumps over six decades from patch to patch."""
    points, inside = scattered(size, rng)
    patches = 10 ** rng.uniform(-3, 3, (16, 16))
    stiffness, mass = triangles(
        points, lambda at: np.ravel(patches[tuple((16 * at).astype(int).T)])
    )
    x, y = points[inside].T
    obstacle = -0.1 + 0.09 * np.sin(9 * x) * np.sin(7 * y)
    return Problem(stiffness[inside][:, inside], 30 * mass[inside], obstacle)


def bearing(size: int, rng: Generator) -> Problem:
    """The pressure in a journal bearing, from the Reynolds equation with cavitation."""
    eccentricity, hx, hy = rng.uniform(0.7, 0.8), 2 * np.pi / (size + 1), 20 / (size + 1)
    angle = hx * np.arange(1, size + 1)
    difference = sp.diags([1, -1], [0, -1], (size + 1, size))

    def film(at: Floats) -> sp.spmatrix:
        return sp.diags((1 + eccentricity * np.cos(at)) ** 3)

    around = difference.T @ film(hx * (np.arange(size + 1) + 0.5)) @ difference * hy / hx
    across = sp.kron(film(angle), difference.T @ difference) * hx / hy
    m = sp.kron(around, sp.identity(size)) + across
    return Problem(symmetric(m), np.repeat(-eccentricity * np.sin(angle) * hx * hy, size))


def heston(size: int, rng: Generator) -> Problem:
    """One of 20 implicit steps for an American put in Heston's model: unsymmetric, mixed signs."""
    rate, reversion, mean, volatility = 0.1, 5.0, 0.16, 0.9
    correlation = rng.uniform(-0.7, -0.5)

    def axis(points: int, length: float) -> tuple[Floats, sp.spmatrix, sp.spmatrix, sp.spmatrix]:
        h = length / points
        first = sp.diags([-1, 1], [-1, 1], (points,) * 2).tolil()
        second = sp.diags([1, -2, 1], [-1, 0, 1], (points,) * 2).tolil()
        for end, sign in ((0, -1), (-1, 1)):
            first[end, end], second[end, end] = sign, -1
        centres = h * (np.arange(points) + 0.5)
        return centres, first.tocsr() / (2 * h), second.tocsr() / h**2, sp.identity(points)

    price, ds, dss, es = axis(2 * size, 20)
    variance, dv, dvv, ev = axis(size, 1)
    s, v = np.repeat(price, size), np.tile(variance, 2 * size)
    terms = [
        (v * s**2 / 2, dss, ev),
        (correlation * volatility * v * s, ds, dv),
        (volatility**2 * v / 2, es, dvv),
        (rate * s, ds, ev),
        (reversion * (mean - v), es, dv),
    ]
    generator = sum(sp.diags(weight) @ sp.kron(a, b) for weight, a, b in terms)
    step, payoff = 0.25 / 20, np.maximum(10 - s, 0)
    return Problem((1 + step * rate) * sp.identity(len(s)) - step * generator, -payoff, payoff)


def deblur(size: int, rng: Generator) -> Problem:
    """Non-negative least squares that sharpens a star field: 81 entries a row, ill-conditioned."""
    line = sp.diags([0.054, 0.244, 0.404, 0.244, 0.054], range(-2, 3), (size, size))
    blur = sp.kron(line, line, format="csr")
    x, y = grid_points(size, 2)
    stars = (rng.random(size**2) < 0.01) * rng.exponential(10, size**2)
    sky = stars + np.maximum(np.sin(7 * x) * np.sin(5 * y), 0)
    seen = blur @ sky + 0.01 * rng.standard_normal(size**2)
    return Problem(symmetric(blur.T @ blur + 1e-4 * sp.identity(size**2)), -blur.T @ seen)


def halfspace(size: int, rng: Generator) -> Problem:
    """A rough surface pressed on an elastic half-space, by boundary elements: dense."""
    at = np.indices((size, size)).reshape(2, -1).T
    distance = np.linalg.norm(at[:, None] - at, axis=2)
    np.fill_diagonal(distance, 1 / 3.5255)
    wave = np.hypot(*np.meshgrid(*[np.fft.fftfreq(size, d=1)] * 2))
    wave[0, 0] = np.inf
    height = np.fft.ifft2(
        np.fft.fft2(rng.standard_normal((size, size))) * wave**-1.8
    ).real.ravel()
    return Problem(sp.csr_matrix(1 / distance), (height - np.quantile(height, 0.7)) / height.std())


def svm(n: int, rng: Generator) -> Problem:
    """The dual of a Gaussian support vector machine: dense, nearly singular, two bounds."""
    points = rng.standard_normal((n, 6))
    label = np.sign(points[:, 0] * points[:, 1] + points[:, 2] + 0.5 * rng.standard_normal(n))
    norms = (points**2).sum(1)
    kernel = np.exp(-np.maximum(norms[:, None] + norms - 2 * points @ points.T, 0) / 6) + 1
    m = symmetric(kernel * np.outer(label, label))
    return Problem(m, -np.ones(n), np.zeros(n), np.full(n, 10.0))


def pagerank(n: int, rng: Generator) -> Problem:
    """l1-regularised PageRank on a graph with hubs: an M-matrix with no good separators."""
    tail = np.repeat(np.arange(1, n), 5)
    head = (tail * rng.random(len(tail)) ** 3).astype(int)
    graph = sp.csr_matrix((np.ones(len(tail)), (tail, head)), (n, n))
    graph = graph + graph.T
    degree, teleport = graph @ np.ones(n), 0.001
    scale = sp.diags(degree**-0.5)
    seeds = (rng.random(n) < 0.001) * 1.0
    m = (1 + teleport) / 2 * sp.identity(n) - (1 - teleport) / 2 * scale @ graph @ scale
    penalty = 0.9 * seeds.sum() / degree.sum() * degree**0.5
    return Problem(symmetric(m), 1000 * teleport * (penalty - seeds / degree**0.5))


def pile(size: int, rng: Generator) -> tuple[list[sp.spmatrix], Floats]:
    """Spheres on a floor: mass-scaled Jacobians (normal, two tangents), and the free velocity."""
    site = np.indices((size,) * 3).reshape(3, -1).T
    lattice = site * [1.05, 1.05, 0.67] + 0.525 * (site[:, 2:] % 2) * [1, 1, 0]
    centre = lattice + rng.uniform(-0.03, 0.03, site.shape)
    i, j = cKDTree(centre).query_pairs(1.04, output_type="ndarray").T
    order = np.lexsort((j, i))
    low = np.flatnonzero(site[:, 2] == 0)
    normal = np.vstack([(centre[j] - centre[i])[order], np.tile([0, 0, 1.0], (len(low), 1))])
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    bodies = len(site)
    i, j = np.append(i[order], np.full(len(low), bodies)), np.append(j[order], low)
    first = np.cross(normal, [0.8, 0.6, 0])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    root = np.sqrt(np.outer(10 ** rng.uniform(-0.5, 0.5, bodies), [1, 1, 1, 0.1, 0.1, 0.1])).ravel()

    def jacobian(direction: Floats) -> sp.spmatrix:
        spin = -np.cross(normal, direction) / 2
        values = np.hstack([-direction, spin, direction, spin])
        columns = np.hstack([6 * i[:, None] + np.arange(6), 6 * j[:, None] + np.arange(6)])
        starts = 12 * np.arange(len(i) + 1)
        whole = sp.csr_matrix((values.ravel(), columns.ravel(), starts), (len(i), 6 * bodies + 6))
        whole.eliminate_zeros()
        return whole[:, : 6 * bodies] @ sp.diags(1 / root)

    velocity = 0.01 * rng.standard_normal((bodies, 6)) + [0, 0, -0.1, 0, 0, 0]
    directions = (normal, first, np.cross(normal, first))
    return [jacobian(d) for d in directions], root * velocity.ravel()


def granular(size: int, rng: Generator) -> Problem:
    """One time step of a frictionless pile: semidefinite, with unequal masses."""
    (normal, _, _), velocity = pile(size, rng)
    return Problem(symmetric(normal @ normal.T), normal @ velocity)


def friction(size: int, rng: Generator) -> Problem:
    """The pile with Coulomb friction on four-sided cones (Anitescu, Potra): copositive, not P0."""
    (normal, first, second), velocity = pile(size, rng)
    j, eye = sp.vstack([normal, first, second, -first, -second]), sp.identity(normal.shape[0])
    slip = sp.vstack([0 * eye, eye, eye, eye, eye])
    cone = sp.hstack([0.4 * eye, -eye, -eye, -eye, -eye])
    m = sp.bmat([[symmetric(j @ j.T), slip], [cone, None]])
    return Problem(m, np.append(j @ velocity, np.zeros(eye.shape[0])))


def transport(size: int, rng: Generator) -> Problem:
    """Optimal transport between two clouds of points: the optimality system of a wide LP."""
    cost = ((rng.random((size, 1, 2)) - rng.random((1, size, 2))) ** 2).sum(2).ravel()
    supply, demand = (rng.dirichlet(np.full(size, 5.0)) * size for _ in range(2))
    ones, eye = np.ones((1, size)), sp.identity(size)
    a = sp.vstack([-sp.kron(eye, ones), sp.kron(ones, eye)])
    m = sp.bmat([[None, -a.T], [a, None]])
    return Problem(m, np.concatenate([cost, 1.01 * supply, -demand]))


FIELDS: dict[str, Callable[[int, Generator], Problem]] = {
    f.__name__: f
    for f in (
        signorini,
        plate,
        torsion,
        composite,
        bearing,
        heston,
        deblur,
        halfspace,
        svm,
        pagerank,
        granular,
        friction,
        transport,
    )
}


def write(directory: Path, p: Problem) -> None:
    write_problem(directory, sp.csr_matrix(p.m), p.q)
    for name, bound in (("lower", p.lower), ("upper", p.upper)):
        if bound is not None:
            write_vector(directory / f"{name}.mtx", bound)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=FIELDS)
    parser.add_argument("size", type=int)
    parser.add_argument("out_dir", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    write(args.out_dir, FIELDS[args.name](args.size, np.random.default_rng(args.seed)))


if __name__ == "__main__":
    main()
