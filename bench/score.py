#!/usr/bin/python3
"""Run a sparselcp binary over a corpus, check every answer, and count the right ones by group."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import corpus
from check import verdict
from grades import Grade, Tally


def judge(binary: str, entry: corpus.Entry, seconds: int, flags: list[str]) -> tuple[Grade, str]:
    problem, allowed = entry.directory, entry.statuses
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "answer")
        command = [binary, "solve", str(problem), "--out", str(out), "--time-limit", f"{seconds}s"]
        start = time.monotonic()
        try:
            run = subprocess.run(
                command + flags, capture_output=True, text=True, timeout=seconds + 15
            )
        except subprocess.TimeoutExpired:
            return "CRASH", "ignored its time limit"
        elapsed = time.monotonic() - start
        if not (out / "result.json").exists():
            return "CRASH", f"exit {run.returncode}: {run.stderr.strip()[:100]}"
        status, holds = verdict(problem, out)
        iterations = json.loads((out / "result.json").read_text()).get("iterations")
    detail = f"{status}, {iterations} iterations, {elapsed:.2f} s"
    if not holds or (status in ("solved", "infeasible") and status not in allowed):
        return "WRONG", detail
    return ("right" if status in allowed else "missed"), detail


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    corpus.add_options(parser)
    parser.add_argument("--max-n", type=int, default=sys.maxsize)
    parser.add_argument("--seconds", type=int, default=60, help="time limit of one problem")
    parser.add_argument("--need", type=float, default=100, help="percent right for exit status 0")
    parser.add_argument("--flags", default="", help="more flags for solve: --flags='--linsys lu'")
    parser.add_argument("--verbose", action="store_true", help="list the right answers too")
    args = parser.parse_args()

    tally = Tally()
    for entry in corpus.entries(args.corpus, args.only):
        if entry.n > args.max_n:
            continue
        grade, detail = judge(args.binary, entry, args.seconds, args.flags.split())
        tally.add(entry.name.split("/")[0], grade)
        if args.verbose or grade != "right":
            print(f"{grade:7}{entry.name} (n={entry.n}): {detail}", flush=True)
    print(tally)
    return int(not tally.passes(args.need))


if __name__ == "__main__":
    sys.exit(main())
