#!/usr/bin/python3
"""Time sparselcp's Python package beside PETSc's SNES VI on nonlinear obstacle problems.

Both get one thread, the same start, and the same Python functions, whose time counts.
"""

import argparse
import os
import sys
import time
from typing import Protocol

# OpenBLAS reads these as NumPy loads, so they come before the imports that load it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_THREAD_LIMIT", "1")

import numpy as np  # noqa: E402
import sparselcp  # noqa: E402

import solvers  # noqa: E402
from arrays import Floats  # noqa: E402
from obstacles import OBSTACLES, Obstacle  # noqa: E402
from problem import TOLERANCE  # noqa: E402

PEERS = "rsls-hypre,rsls-cholmod,rsls-ilu,ssls-mumps,ssls-hypre"


class Vector(Protocol):
    array: Floats
    array_r: Floats


def ours(p: Obstacle) -> float | None:
    began = time.monotonic()
    result = sparselcp.solve_nonlinear(p.f, p.jacobian, p.start, p.lower, threads=1)
    seconds = time.monotonic() - began
    if result.status != "solved" or result.x is None or not p.residual(result.x) <= TOLERANCE:
        return None
    return seconds


def theirs(p: Obstacle, peer: str, limit: float) -> float | None:
    api, (method, linear) = solvers.petsc_api(), peer.split("-")
    for name in api.Options().getAll():
        api.Options().delValue(name)
    api.Options().insertString(solvers.linear_options(linear, method == "rsls"))
    tolerance = TOLERANCE * (1 + abs(p.f(np.zeros_like(p.lower))).max())
    began, first = time.monotonic(), p.jacobian(p.start)
    matrix = api.Mat().createAIJ(first.shape, csr=(first.indptr, first.indices, first.data))
    upper = np.full_like(p.lower, api.INFINITY)
    u, *bounds = (api.Vec().createWithArray(v.copy()) for v in (p.start, p.lower, upper))

    def function(_: object, at: Vector, out: Vector) -> None:
        out.array = p.f(at.array_r)

    def jacobian(_: object, at: Vector, *_matrices: object) -> None:
        m = p.jacobian(at.array_r)
        matrix.setValuesCSR(m.indptr, m.indices, m.data)
        matrix.assemble()

    def finished() -> bool:
        return p.residual(u.array_r) <= tolerance or time.monotonic() > began + limit

    snes = solvers.snes_vi(api, method, finished)
    snes.setFunction(function, u.duplicate())
    snes.setJacobian(jacobian, matrix)
    snes.setVariableBounds(*bounds)
    snes.solve(None, u)
    seconds = time.monotonic() - began
    return seconds if p.residual(u.array_r) <= tolerance else None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=OBSTACLES)
    parser.add_argument("--side", type=int, default=500, help="nodes along a side of the square")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--peers", default=PEERS, help="METHOD-LINEAR, as in peer.py")
    parser.add_argument("--timeout", type=float, default=60, help="seconds for each peer")
    parser.add_argument("--need", type=float, default=3, help="least speed-up for exit status 0")
    args = parser.parse_args()
    ratios = []
    for name in [args.only] if args.only else OBSTACLES:
        problem, best = OBSTACLES[name](args.side, args.seed), args.timeout
        own = ours(problem)
        if own is None:
            sys.exit(f"{name}: no answer that holds")
        for peer in args.peers.split(","):
            seconds = theirs(problem, peer, best)
            outcome = f"{seconds:.2f} s" if seconds else f"no answer within {best:.2f} s"
            print(f"  {peer}: {outcome}", flush=True)
            best = min(best, seconds or best)
        ratios.append(best / own)
        print(f"{name}: {own:.2f} s; SNES VI: {best:.2f} s; speed-up {ratios[-1]:.2f}", flush=True)
    return int(min(ratios) < args.need)


if __name__ == "__main__":
    sys.exit(main())
