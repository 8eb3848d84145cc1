#!/usr/bin/python3
"""Solve the LCP in PROBLEM_DIR with a peer solver and print one line of JSON."""

import argparse
import json
import multiprocessing
import os
import resource
import sys
import time
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Literal, TypedDict

# OpenBLAS reads these as NumPy loads, so they come before the imports that load it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_THREAD_LIMIT", "1")

import solvers  # noqa: E402
from problem import TOLERANCE, Problem, read  # noqa: E402


class Report(TypedDict, total=False):
    solver: str | None
    status: Literal["solved", "timeout", "failed", "inapplicable"]
    reason: str
    seconds: float
    cpu_seconds: float
    peak_rss_mb: int
    iterations: int
    err: float | None
    limit: float


# What `best` tries, likely winners first, since each success shortens the others' time limit.
SHORTLIST = """
    highs-ipm highs-ds petsc-gpcg-hypre petsc-gpcg-ilu petsc-tron-ilu cvxopt-qp cvxopt-kkt
    petsc-rsls-hypre petsc-rsls-ilu petsc-rsls-jacobi siconos-pgs petsc-ssils-mumps
    petsc-asils-mumps petsc-ssls-mumps petsc-tron-cholmod petsc-rsls-cholmod petsc-rsls-umfpack
    petsc-asils-hypre petsc-ssils-ilu petsc-ssils-umfpack cvxopt-gap siconos-newtonfb
    siconos-newtonmin siconos-lemke
""".split()


def work(name: str, problem: Problem, timeout: float, pipe: Connection) -> None:
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # keep library chatter out of the JSON
    solve = solvers.load(name)
    pipe.send("loaded")
    start, cpu_start = time.monotonic(), time.process_time()
    try:
        x, iterations = solve(problem, start + timeout)
    except Exception as error:
        pipe.send({"status": "failed", "reason": str(error).strip().split("\n")[-1]})
        return
    seconds, cpu_seconds = time.monotonic() - start, time.process_time() - cpu_start
    err = problem.error(x)
    unsolved = "timeout" if seconds > timeout else "failed"
    pipe.send(
        {
            "status": "solved" if err <= TOLERANCE else unsolved,
            "seconds": round(seconds, 3),
            "cpu_seconds": round(cpu_seconds, 3),
            "peak_rss_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
            "iterations": iterations,
            "err": float(f"{err:.2e}") if err < float("inf") else None,
        }
    )


def run(name: str, problem: Problem, timeout: float) -> Report:
    """Run one solver in a process of its own, so that it may crash or be stopped."""
    if reason := solvers.unmet_need(name, problem):
        return {"solver": name, "status": "inapplicable", "reason": reason}
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    # Iterative peers are asked to stop a little early, so that they can report their error.
    child = context.Process(target=work, args=(name, problem, 0.97 * timeout, sender))
    child.start()
    sender.close()
    report: Report = {"solver": name}
    try:
        receiver.recv()
        report.update(receiver.recv() if receiver.poll(timeout) else Report(status="timeout"))
    except EOFError:
        child.join()
        report.update({"status": "failed", "reason": f"crashed with exit code {child.exitcode}"})
    finally:
        child.kill()
        child.join()
    report["limit"] = round(timeout, 1)
    return report


def best(problem: Problem, timeout: float) -> Report:
    winner: Report = {"solver": None, "status": "failed"}
    for name in SHORTLIST:
        report = run(name, problem, timeout)
        print(json.dumps(report), file=sys.stderr)
        if report["status"] == "solved" and report["seconds"] < winner.get("seconds", timeout):
            winner, timeout = report, min(timeout, 1.2 * report["seconds"] + 0.1)
    return winner


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog=" ".join(solvers.NAMES))
    parser.add_argument(
        "solver", help="'best', or one or more of the names below, joined by commas"
    )
    parser.add_argument("problem_dir", type=Path)
    parser.add_argument("--timeout", type=float, default=60, help="seconds for each solver")
    args = parser.parse_args()
    names = args.solver.split(",")
    if unknown := set(names) - {"best", *solvers.NAMES}:
        parser.error(f"unknown solver {unknown.pop()}; see --help")
    try:
        problem = read(args.problem_dir)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    solved = True
    for name in names:
        report = best(problem, args.timeout) if name == "best" else run(name, problem, args.timeout)
        print(json.dumps(report), flush=True)
        solved &= report["status"] == "solved"
    return 0 if solved else 1


if __name__ == "__main__":
    sys.exit(main())
