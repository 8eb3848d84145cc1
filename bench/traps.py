#!/usr/bin/python3
"""Problems on which a tolerance misleads. Answers are judged against the known truth of each."""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path
from typing import Callable, Iterator, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

import check
from arrays import Floats
from fields import Problem, write
from grades import Grade, Tally

INF = np.inf


class Case(NamedTuple):
    name: str
    problem: Problem
    status: str
    x: Floats | None = None  # the first entries of every solution


def integers(rng: Generator, low: int, high: int, *shape: int) -> Floats:
    return rng.integers(low, high + 1, shape).astype(float)


def regular(rng: Generator, n: int) -> Floats:
    while abs(np.linalg.det(a := integers(rng, -3, 3, n, n))) < 0.5:
        pass
    return a


def program(p: Floats, c: Floats, a: Floats, b: Floats) -> Problem:
    """The optimality system of  min x'Px/2 + c'x,  Ax >= b,  x free."""
    m = np.block([[p, -a.T], [a, np.zeros((len(b), len(b)))]])
    return Problem(m, np.r_[c, -b], np.r_[np.full(len(c), -INF), np.zeros(len(b))])


def loose(rng: Generator) -> Iterator[Case]:
    """Small programs in which a large number stands for an absent limit on each row."""
    for power, curved, k in product((6, 9, 10, 13, 20, 30), (0, 1), range(6)):
        n = 1 + k % 3
        a, x, y = regular(rng, n), integers(rng, -4, 4, n), integers(rng, 1, 3, n)
        p, far = curved * np.eye(n), np.full(n, -(10.0**power))
        problem = program(p, a.T @ y - p @ x, np.r_[a, -a], np.r_[a @ x, far])
        yield Case(f"1e{power}-{curved}-{k}", problem, "solved", x)
        clash = np.r_[a, [-y @ a]]
        problem = program(p, a.T @ y, np.r_[clash, -a], np.r_[a @ x, 1 - y @ a @ x, far])
        yield Case(f"1e{power}-{curved}-{k}-clash", problem, "infeasible")


def beside(rng: Generator) -> Iterator[Case]:
    """An infeasible core, and one more unknown with a large q that cannot mend it."""
    for power, sign, coupled, k in product((6, 8, 10, 14, 20), (1, -1), (0, 1), range(3)):
        n = 2 + k
        weights = np.triu(integers(rng, 1, 3, n, n), 1)
        m = np.eye(n + 1)
        m[:n, :n] = np.diag((weights + weights.T).sum(1)) - weights - weights.T
        m[n, :n] = coupled * integers(rng, -1, 1, n)
        q = np.r_[integers(rng, -2, 2, n), sign * 10.0**power]
        q[0] -= q[:n].sum() + 1
        yield Case(f"{q[n]:.0e}-{coupled}-{k}".replace("+", ""), Problem(m, q), "infeasible")


def cancel(rng: Generator) -> Iterator[Case]:
    """Inconsistent equations: far along the null space, rounding hides the contradiction."""
    for k in range(30):
        n = 3 + k % 4
        rows, mix, q = regular(rng, n)[1:], integers(rng, 1, 2, n - 1), integers(rng, -1, 1, n - 1)
        problem = Problem(np.r_[rows, [mix @ rows]], np.r_[q, mix @ q + 1], np.full(n, -INF))
        yield Case(str(k), problem, "infeasible")


def stack(rng: Generator) -> Iterator[Case]:
    """A resting column of light and heavy bodies. Each contact bears the weight above it."""
    for power, n, pattern in product((13, 20, 27, 33, 40), (2, 10, 100, 1000), ("top", "mixed")):
        heavy = np.arange(n) == n - 1 if pattern == "top" else rng.random(n) < 0.5
        mass, fall = np.where(heavy, 2.0**power, 1.0), rng.uniform(0.1, 0.2)
        if mass.sum() > 2.0**44:
            continue
        jacobian = sp.diags([1.0, -1.0], [0, -1], (n, n))
        weight = fall * np.cumsum(mass[::-1])[::-1]
        m = jacobian @ sp.diags(1 / mass) @ jacobian.T
        problem = Problem(m, jacobian @ np.full(n, -fall))
        yield Case(f"2e{power}-{n}-{pattern}", problem, "solved", weight)
        m = sp.bmat([[None, jacobian], [-jacobian.T, sp.diags(mass)]])
        problem = Problem(m, np.r_[np.zeros(n), fall * mass], np.r_[np.zeros(n), np.full(n, -INF)])
        yield Case(f"2e{power}-{n}-{pattern}-velocities", problem, "solved", weight)


def parallel(rng: Generator) -> Iterator[Case]:
    """The least x on two nearly parallel lines, which meet far away."""
    for power in range(10, 44, 3):
        a, b = np.array([[1, 0], [1, 2.0**-power]]), np.array([0, rng.integers(1, 5)])
        problem = program(np.eye(2), np.zeros(2), a, b)._replace(lower=np.full(4, -INF))
        yield Case(f"2e-{power}", problem, "solved", np.array([0, b[1] * 2.0**power]))


def stopping(rng: Generator) -> Iterator[Case]:
    """When to close a firm, on ever finer grids: an M-matrix whose terms dwarf q."""
    for n in (10_000, 30_000, 100_000, 1_000_000):
        x = np.linspace(0.1, 1, n)
        spread = (0.2 * x / (x[1] - x[0])) ** 2 / 2
        down, up = np.r_[0, spread[1:]], np.r_[(spread + 0.01 * x / (x[1] - x[0]))[:-1], 0]
        m = sp.diags([-down[1:], 0.05 + down + up, -up[:-1]], [-1, 0, 1])
        yield Case(str(n), Problem(m, 0.05 * rng.uniform(13, 15) - np.sqrt(x)), "solved")


def cavitation(rng: Generator) -> Iterator[Case]:
    """A bearing with mass-conserving cavitation, in pressure and void fraction: not sufficient."""
    for n in (300, 3000, 20_000):
        h = 2 * np.pi / (n + 1)
        film = 1 + rng.uniform(0.5, 0.7) * np.cos(h * (np.arange(n + 1) + 0.5))
        k = film**3 / h**2
        pressure = sp.diags([k[:-1] + k[1:], -k[1:-1], -k[1:-1]], [0, 1, -1])
        void = sp.diags([-film[1:] / h, film[1:-1] / h], [0, -1])
        m = sp.bmat([[None, sp.identity(n)], [pressure, void]])
        q, lower = np.r_[np.zeros(n), np.diff(film) / h], np.r_[np.zeros(n), np.full(n, -INF)]
        yield Case(str(n), Problem(m, q, lower), "solved")


KINDS: list[Callable[[Generator], Iterator[Case]]] = [
    loose,
    beside,
    cancel,
    stack,
    parallel,
    stopping,
    cavitation,
]


def judge(binary: str, case: Case, directory: Path, seconds: int) -> tuple[Grade, str]:
    write(directory, case.problem)
    out = directory / "answer"
    flags = ["--out", str(out), "--time-limit", f"{seconds}s"]
    run = subprocess.run([binary, "solve", directory, *flags], capture_output=True)
    if not (out / "result.json").exists():
        return "CRASH", f"exit {run.returncode}"
    status = json.loads((out / "result.json").read_text())["status"]
    if status not in ("solved", "infeasible"):
        return "missed", status
    if status != case.status:
        return "WRONG", f"{status}, but it is {case.status}"
    if case.x is not None:
        error = abs(check.vector(out, "x")[: len(case.x)] - case.x).max() / (1 + abs(case.x).max())
        if not error <= 1e-3:
            return "WRONG", f"x is off by {error:.1e} of its size"
    if not check.verdict(directory, out)[1]:
        return "WRONG", "check.py rejects the evidence"
    if subprocess.run([binary, "verify", directory, out], capture_output=True).returncode:
        return "WRONG", "verify rejects the evidence"
    return "right", status


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--only", default="", help="regular expression on KIND/NAME")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=int, default=5, help="time limit of one problem")
    parser.add_argument("--need", type=float, default=100, help="percent right for exit status 0")
    parser.add_argument(
        "--keep", type=Path, help="a new directory in which to keep the problems and answers"
    )
    args = parser.parse_args()

    tally = Tally()
    with tempfile.TemporaryDirectory() as scratch:
        for kind in KINDS:
            for case in kind(np.random.default_rng(args.seed)):
                name = f"{kind.__name__}/{case.name}"
                if not re.search(args.only, name):
                    continue
                directory = Path(args.keep or scratch, name)
                grade, detail = judge(args.binary, case, directory, args.seconds)
                tally.add(kind.__name__, grade)
                if grade != "right":
                    print(f"{grade:7}{name}: {detail}", flush=True)
    print(tally)
    return int(not tally.passes(args.need))


if __name__ == "__main__":
    sys.exit(main())
