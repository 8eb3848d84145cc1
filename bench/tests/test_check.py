"""The checker, on problems small enough to solve on paper."""

import json
from pathlib import Path

import numpy as np
import pytest

from check import verdict
from families import write_vector
from fields import Problem, write

# Its one solution is x = (2, 0), with s = (0, 3).
DEFINITE = Problem(np.array([[2.0, 1], [1, 2]]), np.array([-4.0, 1]))
# With x <= 1 it is x = (1, 0), with s = (-2, 2).
BOXED = DEFINITE._replace(upper=np.ones(2))
# The two slacks always sum to -2.
INFEASIBLE = Problem(np.array([[1.0, -1], [-1, 1]]), np.array([-1.0, -1]))
# v = (1, -1) makes both products v_i (Mv)_i equal -1.
INDEFINITE = Problem(np.array([[1.0, 2], [2, 1]]), np.ones(2))


@pytest.mark.parametrize(
    "problem, status, files, holds",
    [
        (DEFINITE, "solved", {"x": [2, 0]}, True),
        (DEFINITE, "solved", {"x": [2 + 1e-6, 0]}, False),
        (DEFINITE, "solved", {"x": [2 + 1e-9, 0], "correction": [-1e-9, 0]}, True),
        (DEFINITE, "solved", {"x": [1, 0], "correction": [1, 0]}, False),  # far too large
        (DEFINITE, "solved", {"x": [3, -2]}, False),  # s = 0, but x is negative
        (DEFINITE, "solved", {"x": [2, 1]}, False),  # feasible, but not complementary
        (DEFINITE, "solved", {"x": [np.nan, 0]}, False),
        (DEFINITE, "solved", {"x": [2]}, False),
        (DEFINITE, "solved", {}, False),
        (BOXED, "solved", {"x": [1, 0]}, True),
        (BOXED, "solved", {"x": [2, 0]}, False),
        (INFEASIBLE, "infeasible", {"farkas": [1, 1]}, True),
        (INFEASIBLE, "infeasible", {"farkas": [1, 0]}, False),
        (INFEASIBLE, "infeasible", {"farkas": [-1, -1]}, False),
        (DEFINITE, "infeasible", {"farkas": [1, 1]}, False),
        (INDEFINITE, "not_p0", {"witness": [1, -1]}, True),
        (INDEFINITE, "not_p0", {"witness": [0, 0]}, False),
        (INDEFINITE, "not_sufficient", {"witness": [1, -1]}, True),
        (INDEFINITE, "kappa_exceeded", {"witness": [1, -1]}, True),
        (DEFINITE, "not_p0", {"witness": [1, -1]}, False),
        (DEFINITE, "not_sufficient", {"witness": [1, -1]}, False),
        (DEFINITE, "kappa_exceeded", {"witness": [1, -1]}, False),
    ],
)
def test_verdict(
    tmp_path: Path, problem: Problem, status: str, files: dict[str, list[float]], holds: bool
) -> None:
    write(tmp_path, problem)
    answer = tmp_path / "answer"
    answer.mkdir()
    (answer / "result.json").write_text(json.dumps({"status": status}))
    for name, values in files.items():
        write_vector(answer / f"{name}.mtx", np.array(values, float))
    assert verdict(tmp_path, answer) == (status, holds)
