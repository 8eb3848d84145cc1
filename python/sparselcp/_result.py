"""What a solve reports."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from . import _library
from ._arrays import Problem, Vector, address, vector

Status = Literal[
    "solved",
    "infeasible",
    "not_p0",
    "not_sufficient",
    "kappa_exceeded",
    "stalled",
    "iteration_limit",
    "time_limit",
    "memory_limit",
    "canceled",
]

Extent = Literal["complete", "continuum", "open"]

_VECTORS = {
    "x": _library.HAS_X,
    "correction": _library.HAS_CORRECTION,
    "farkas": _library.HAS_FARKAS,
    "witness": _library.HAS_WITNESS,
}


@dataclass(slots=True)
class Progress:
    """One iteration. What a method lacks is 0."""

    iteration: int
    method: str
    residual: float
    mu: float
    step: float
    seconds: float


@dataclass(slots=True)
class Result:
    """The outcome of a solve, with its evidence. The fields are those of result.json.

    x is a solution only if the status is "solved". Otherwise it is the best point, or None.
    """

    status: Status
    x: Vector | None = None
    s: Vector | None = None
    correction: Vector | None = None  # the solution is x + correction, if x has too few digits
    farkas: Vector | None = None  # proves "infeasible"
    witness: Vector | None = None  # proves witness_claim, which is about M
    farkas_radius: float = 0.0
    witness_claim: str = ""
    residual: float = float("nan")
    message: str = ""
    method: str = ""
    iterations: int = 0
    factorizations: int = 0
    seconds: float = 0.0


@dataclass(slots=True)
class Solutions:
    """The extent is "complete" if there is no other, or "continuum" if one stands for many."""

    results: list[Result]
    extent: Extent


class Receiver:
    """The memory into which the library writes results."""

    def __init__(self, n: int) -> None:
        self.n = n
        self._rows = tuple(np.empty((5, n)))  # those that are never written take no memory
        self.x = self._rows[0]
        self.struct = _library.Result(*map(address, self._rows))

    def result(self) -> Result:
        (x, s, correction, farkas, witness), c = self._rows, self.struct
        has = c.has
        return Result(
            c.status.decode(),
            x.copy() if has & _library.HAS_X else None,
            s.copy() if has & _library.HAS_X else None,
            correction.copy() if has & _library.HAS_CORRECTION else None,
            farkas.copy() if has & _library.HAS_FARKAS else None,
            witness.copy() if has & _library.HAS_WITNESS else None,
            c.farkas_radius,
            c.witness_claim.decode(),
            c.residual,
            c.message.decode(),
            c.method.decode(),
            c.iterations,
            c.factorizations,
            c.seconds,
        )


def claim_of(result: Result, problem: Problem) -> _library.Result:
    """Restate a result for the library. The problem keeps its arrays alive."""
    if not isinstance(result, Result):
        raise TypeError(f"a Result is needed, not {type(result).__name__}")
    claim = _library.Result(
        status=result.status.encode(),
        witness_claim=result.witness_claim.encode(),
        farkas_radius=result.farkas_radius,
    )
    for name, bit in _VECTORS.items():
        if (values := getattr(result, name)) is not None:
            setattr(claim, name, problem.hold(vector(name, values, problem.struct.n)))
            claim.has |= bit
    return claim
