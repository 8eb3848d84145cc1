#!/usr/bin/python3
"""Check an answer of `sparselcp solve` against the problem files, with none of the solver's code.

usage: check.py PROBLEM_DIR ANSWER_DIR
"""

import json
import sys
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.io
import scipy.sparse as sp

from arrays import Floats

TOLERANCE = 1e-8


class Problem(NamedTuple):
    m: sp.csr_matrix
    q: Floats
    lower: Floats
    upper: Floats


def find(directory: Path, stem: str) -> Path | None:
    return next(iter(sorted(directory.glob(f"{stem}.mtx*"))), None)


def vector(directory: Path, stem: str, default: Floats | None = None) -> Floats:
    path = find(directory, stem)
    if path is None:
        if default is None:
            raise FileNotFoundError(f"no {stem}.mtx")
        return default
    data = scipy.io.mmread(str(path))
    return np.asarray(data.todense() if sp.issparse(data) else data, float).ravel()


def load(directory: Path) -> Problem:
    q = vector(directory, "q")
    return Problem(
        sp.csr_matrix(scipy.io.mmread(str(find(directory, "M"))), dtype=float),
        q,
        vector(directory, "lower", np.zeros(len(q))),
        vector(directory, "upper", np.full(len(q), np.inf)),
    )


def exact_product(m: sp.csr_matrix, v: list[Fraction]) -> list[Fraction]:
    rows = (range(m.indptr[i], m.indptr[i + 1]) for i in range(len(v)))
    return [sum((Fraction(m.data[k]) * v[m.indices[k]] for k in row), Fraction(0)) for row in rows]


def residual(p: Problem, x: Floats, correction: Floats) -> float:
    """The natural residual of x + correction, a sum that is never rounded.

    A row that binds is judged by its own terms, which count for no more than the largest q among
    such rows. In the others, the distance from the bound is judged by x.
    """
    if not x.shape == correction.shape == p.q.shape or not np.isfinite(x).all():
        return np.inf
    above, below = x - p.lower + correction, x - p.upper + correction
    inside = (x >= p.lower) & (x <= p.upper) & (above >= 0) & (below <= 0)
    if not (inside & (abs(correction) <= TOLERANCE * (1 + abs(x)))).all():
        return np.inf
    terms = abs(p.q) + abs(p.m) @ abs(x)
    if correction.any() or (terms > 1e9 * (1 + abs(p.q))).any():  # rounding could decide
        product = exact_product(p.m, [Fraction(a) + Fraction(b) for a, b in zip(x, correction)])
        s = np.array([float(v + Fraction(q)) for v, q in zip(product, p.q)])
    else:
        s = (p.m.astype(np.longdouble) @ x.astype(np.longdouble) + p.q).astype(float)
    binds = (below <= s) & (s <= above)
    size = np.where(binds, np.minimum(terms, abs(p.q[binds]).max(initial=0)), abs(x))
    return float((abs(np.clip(s, below, above)) / (1 + size)).max(initial=0))


def proves_infeasible(p: Problem, y: Floats) -> bool:
    """Farkas: the signs of y force y's >= 0, yet y'(Mx + q) < 0 for every x within the bounds."""
    if y.shape != p.q.shape or not np.isfinite(y).all():
        return False
    if (y[np.isfinite(p.upper)] > 0).any() or (y[np.isfinite(p.lower)] < 0).any():
        return False
    g = p.m.T @ y
    bound = np.where(g > 0, p.upper, p.lower)
    finite = np.isfinite(bound)
    terms = np.concatenate([p.q * y, g[finite] * bound[finite]])
    margin, leak = -terms.sum(), np.abs(g[~finite]).max(initial=0)
    return bool(margin > 1e-13 * np.abs(terms).sum() and leak <= 1e-6 * margin)


def products(m: sp.csr_matrix, v: Floats) -> list[Fraction]:
    """v_i (Mv)_i in exact arithmetic."""
    exact = [Fraction(value) for value in v]
    return [vi * product for vi, product in zip(exact, exact_product(m, exact))]


def proves_class(p: Problem, v: Floats, status: str, kappa_max: float) -> bool:
    """Whether v shows that M is outside the class that the status names."""
    if v.shape != p.q.shape or not np.isfinite(v).all() or not v.any():
        return False
    terms = products(p.m, v)
    positive = sum(t for t in terms if t > 0)
    if status == "not_p0":
        return all(t < 0 for t, vi in zip(terms, v) if vi)
    if status == "not_sufficient":
        return positive == 0 and sum(terms) < 0
    return -sum(terms) > 4 * Fraction(kappa_max) * positive


def verdict(problem_dir: Path, answer_dir: Path) -> tuple[str, bool]:
    """The status that the solver claimed, and whether its files bear the claim out."""
    result = json.loads((answer_dir / "result.json").read_text())
    status, p = result["status"], load(problem_dir)
    try:
        if status == "solved":
            correction = vector(answer_dir, "correction", np.zeros(len(p.q)))
            # Summing in another order moves the last digits, hence the slack.
            return status, residual(p, vector(answer_dir, "x"), correction) <= 2 * TOLERANCE
        if status == "infeasible":
            return status, proves_infeasible(p, vector(answer_dir, "farkas"))
        if status in ("not_p0", "not_sufficient", "kappa_exceeded"):
            witness = vector(answer_dir, "witness")
            return status, proves_class(p, witness, status, result.get("kappa_max", 1e40))
    except FileNotFoundError:
        return status, False
    return status, True


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    claimed, holds = verdict(Path(sys.argv[1]), Path(sys.argv[2]))
    print(claimed, "holds" if holds else "DOES NOT HOLD")
    sys.exit(not holds)
