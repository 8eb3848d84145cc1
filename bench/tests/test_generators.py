"""Every generator writes files that read back exactly, and that its seed determines."""

from pathlib import Path

import numpy as np
import pytest

from families import FAMILIES
from fields import FIELDS, Problem, write
from obstacles import OBSTACLES
from problem import read

SIZE = 5


def generate(name: str, seed: int) -> Problem:
    return Problem(*{**FAMILIES, **FIELDS}[name](SIZE, np.random.default_rng(seed)))


@pytest.mark.parametrize("name", [*FAMILIES, *FIELDS])
def test_files_hold_the_problem(tmp_path: Path, name: str) -> None:
    write(tmp_path, generate(name, seed=0))
    got, want = read(tmp_path), generate(name, seed=0)
    assert got.m.nnz and np.isfinite(got.m.data).all() and np.isfinite(got.q).all()
    assert np.array_equal(got.m.toarray(), want.m.toarray())
    assert np.array_equal(got.q, want.q)
    assert (got.lower == (0 if want.lower is None else want.lower)).all()
    assert (got.upper == (np.inf if want.upper is None else want.upper)).all()
    assert (got.lower <= got.upper).all()


@pytest.mark.parametrize("name", OBSTACLES)
def test_an_obstacle_has_the_jacobian_of_its_f(name: str) -> None:
    p = OBSTACLES[name](7, 0)
    u, step = np.random.default_rng(0).uniform(0, 0.2, (2, 49))
    difference = (p.f(u + 1e-6 * step) - p.f(u - 1e-6 * step)) / 2e-6
    assert p.jacobian(u) @ step == pytest.approx(difference, rel=1e-6)
