"""The rows to blame for a result that is no solution."""

from collections.abc import Sequence
from ctypes import c_int32
from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _library
from ._arrays import MatrixLike, whole_problem
from ._result import Result, claim_of
from ._settings import Settings, convert


@dataclass(slots=True)
class Miss:
    """A row that the best point does not meet. The error is its natural residual."""

    index: int
    name: str
    x: float
    s: float
    lower: float
    upper: float
    error: float


@dataclass(slots=True)
class Condition:
    """A slack or an unknown must be at least, or else at most, the limit."""

    index: int
    name: str
    at_least: bool
    limit: float


@dataclass(slots=True)
class Diagnosis:
    """The worst rows of a point, or else the rows and bounds that cannot hold together."""

    worst: list[Miss]
    rows: list[Condition]
    bounds: list[Condition]
    minimal: bool  # the conflict needs every one of its rows


def diagnose(
    M: MatrixLike,
    q: ArrayLike,
    result: Result,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    *,
    names: Sequence[str] | None = None,
    **settings: Unpack[Settings],
) -> Diagnosis:
    """Say what kept a problem from being solved. Indices count from 0."""
    problem, error = whole_problem(M, q, lower, upper), _library.Error()
    n, claim, (struct, watch) = problem.struct.n, claim_of(result, problem), convert(settings)
    labels = [""] * n if names is None else list(names)
    if len(labels) != n:
        raise ValueError(f"there are {len(labels)} names for {n} unknowns")
    blame, count, minimal = np.empty(2 * n + 1, _library.Blame), c_int32(), c_int32()
    code = _library.library().sparselcp_diagnose(
        problem.struct, claim, struct, blame.ctypes.data, count, minimal, error
    )
    watch.reraise()
    error.check(code)
    found = Diagnosis([], [], [], bool(minimal.value))
    for kind, index, at_least, limit, *values in blame[: count.value].tolist():
        if kind == _library.WORST:
            found.worst.append(Miss(index, labels[index], *values))
        else:
            conditions = found.rows if kind == _library.ROW else found.bounds
            conditions.append(Condition(index, labels[index], bool(at_least), limit))
    return found
