#!/usr/bin/python3
"""Time a sparselcp binary beside an earlier one over a corpus, one thread each, in one run."""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean

import corpus

SHIFT = 0.001  # seconds added to both sides, so that noise in tiny times does not decide


def seconds(binary: str, problem: Path, limit: int) -> float:
    """The time to an answer, or the limit if there is none. score.py checks the answers."""
    flags = ["--json", "--threads", "1", "--time-limit", f"{limit}s"]
    run = subprocess.run([binary, "solve", problem, *flags], capture_output=True, text=True)
    result = json.loads(run.stdout)
    return (
        float(result["seconds"]["solve"]) if result["status"] in ("solved", "infeasible") else limit
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("earlier")
    corpus.add_options(parser)
    parser.add_argument("--seconds", type=int, default=30, help="time limit of one problem")
    parser.add_argument("--need", type=float, default=1, help="mean speed-up for exit status 0")
    args = parser.parse_args()
    ratios = []
    for entry in corpus.entries(args.corpus, args.only):
        new = seconds(args.binary, entry.directory, args.seconds)
        old = seconds(args.earlier, entry.directory, args.seconds)
        ratios.append((old + SHIFT) / (new + SHIFT))
        print(f"{entry.name}: {new:.3f} s against {old:.3f} s", flush=True)
    if not ratios:
        parser.error("--only matches no problem")
    mean = geometric_mean(ratios)
    count, least = len(ratios), min(ratios)
    print(f"speed-up over {count} problems: geometric mean {mean:.2f}, least {least:.2f}")
    return int(mean < args.need)


if __name__ == "__main__":
    sys.exit(main())
