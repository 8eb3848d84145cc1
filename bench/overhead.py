#!/usr/bin/python3
"""Measure what it costs to call sparselcp from Python: beside the command, and in a frame loop."""

import argparse
import json
import subprocess
import sys
import time
from statistics import median

import numpy as np
import sparselcp

from problem import TOLERANCE, read
from race import generated


def beside_command(binary: str, name: str, repeats: int) -> float:
    """The median, over pairs of runs, of a whole Python call over the command's seconds.solve."""
    directory, ratios = generated(name, 0), []
    p = read(directory)
    for _ in range(repeats):
        command = [binary, "solve", str(directory), "--json", "--threads", "1"]
        report = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        began = time.perf_counter()
        result = sparselcp.solve(p.m, p.q, p.lower, p.upper, threads=1)
        seconds = time.perf_counter() - began
        if result.x is None or not p.error(result.x) <= TOLERANCE:
            sys.exit(f"{name}: no answer that holds")
        print(f"  Python {seconds:.3f} s; the command {report['seconds']['solve']:.3f} s")
        ratios.append(seconds / float(report["seconds"]["solve"]))
    return median(ratios)


def warm_solve(n: int, new_matrix: bool, frames: int = 5000) -> float:
    """The median microseconds of an update and a solve, as dense definite data drift."""
    rng, times = np.random.default_rng(0), []
    root, q = rng.standard_normal((n, n)), rng.standard_normal(n)
    m = root @ root.T + np.eye(n)
    solver = sparselcp.Solver(m, q)
    for _ in range(frames):
        q = 0.999 * q + 0.05 * rng.standard_normal(n)
        if new_matrix:
            root = 0.999 * root + 0.05 * rng.standard_normal((n, n))
            m = root @ root.T + np.eye(n)
        began = time.perf_counter()
        solver.update(m if new_matrix else None, q)
        x = solver.solve().x
        times.append(time.perf_counter() - began)
        if x is None or not abs(np.minimum(x, m @ x + q)).max() <= TOLERANCE:
            sys.exit("a frame has no answer that holds")
    return 1e6 * median(times)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--problem", default="obstacle2d-1000")
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--ratio", type=float, default=1.1, help="the most for exit status 0")
    parser.add_argument("--microseconds", type=float, default=50, help="the same, for a frame")
    args = parser.parse_args()
    new_q, new_matrix = warm_solve(12, False), warm_solve(12, True)
    print(f"a warm solve at n = 12: {new_q:.1f} µs with a new q, {new_matrix:.1f} with a new M too")
    ratio = beside_command(args.binary, args.problem, args.repeats)
    print(f"{args.problem}: {ratio:.2f} times the command's solve")
    return int(ratio > args.ratio or max(new_q, new_matrix) > args.microseconds)


if __name__ == "__main__":
    sys.exit(main())
