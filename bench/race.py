#!/usr/bin/python3
"""Time a sparselcp binary beside the fastest known peers, one thread each, in one run."""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

from check import verdict
from fields import FIELDS

HERE = Path(__file__).resolve().parent
LIMIT = 60

# Public linear programs, as GROUP/NAME in a corpus.
PROGRAMS = """
    lp-large/cre-b lp-large/ken-11 lp-large/ken-18 lp-large/osa-14 lp-large/pds-06 lp-large/rail507
    lp-large/baxter_mat lp-large/model10 lp-large/unilever2 lp-large/zz
    power/2869_pegase power/6515_rte
""".split()

# The peers that did best on each problem; `peer.py best` tries many more.
SUITES = {
    "grids": {
        "obstacle2d-1000": "petsc-gpcg-hypre",
        "obstacle3d-64": "petsc-tron-ilu,petsc-gpcg-ilu",
        "convection2d-300": "petsc-rsls-hypre",
        "contact3d-20": "cvxopt-qp",
        "sufficient-100000": "petsc-ssils-mumps",
        "expander-200000": "siconos-pgs,petsc-rsls-jacobi",
    },
    "fields": {
        "signorini-24": "petsc-rsls-ilu",
        "halfspace-56": "petsc-gpcg-ilu",
        "pagerank-300000": "petsc-rsls-jacobi",
        "transport-400": "highs-ds",
        "deblur-160": "petsc-rsls-cholmod",
        "svm-3000": "petsc-asils-mumps",
        "torsion-500": "petsc-tron-cholmod",
        "bearing-500": "petsc-gpcg-hypre",
        "composite-500": "petsc-tron-cholmod",
        "granular-20": "cvxopt-qp",
        "plate-200": "cvxopt-qp",
    },
    "programs": dict.fromkeys(PROGRAMS, "highs-ds,highs-ipm"),
}


def generated(name: str, seed: int) -> Path:
    """The directory of FAMILY-SIZE, which is written on first use."""
    directory = Path.home() / ".cache/sparselcp-bench" / f"{name}-{seed}"
    if not (directory / "done").exists():
        family, size = name.split("-")
        script = "fields.py" if family in FIELDS else "families.py"
        subprocess.run([HERE / script, family, size, directory, f"--seed={seed}"], check=True)
        (directory / "done").touch()
    return directory


def ours(binary: str, directory: Path) -> float | None:
    """Seconds to a checked solution, without reading and writing files."""
    with tempfile.TemporaryDirectory() as out:
        flags = ["--out", out, "--threads", "1", "--time-limit", f"{2 * LIMIT}s"]
        subprocess.run([binary, "solve", str(directory), *flags], capture_output=True)
        result = Path(out, "result.json")
        if not result.exists() or verdict(directory, Path(out)) != ("solved", True):
            return None
        return float(json.loads(result.read_text())["seconds"]["solve"])


def theirs(peers: str, directory: Path) -> float | None:
    command = [str(HERE / "peer.py"), peers, str(directory), f"--timeout={LIMIT}"]
    lines = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
    if not lines:
        sys.exit("the peers did not run: see setup.sh")
    times = [float(r["seconds"]) for r in map(json.loads, lines) if r["status"] == "solved"]
    return min(times, default=None)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--suite", choices=SUITES, default="grids")
    parser.add_argument("--corpus", type=Path, help="the public problems, for --suite programs")
    parser.add_argument("--only", default="", help="regular expression on the problem's name")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--need", type=float, default=3, help="mean speed-up for exit status 0")
    parser.add_argument("--least", type=float, default=1, help="least speed-up for exit status 0")
    args = parser.parse_args()
    chosen = {name: peer for name, peer in SUITES[args.suite].items() if re.search(args.only, name)}
    if not chosen:
        parser.error(f"--only matches no problem of the suite {args.suite}")
    public = [name for name in chosen if name in PROGRAMS]
    if public and not args.corpus:
        parser.error("this suite needs public data: give --corpus DIR; see bench/README.md")
    if missing := [name for name in public if not (args.corpus / name).is_dir()]:
        parser.error(f"{args.corpus} lacks {', '.join(missing)}")
    ratios = []
    for name, peers in chosen.items():
        directory = args.corpus / name if name in public else generated(name, args.seed)
        own, peer = ours(args.binary, directory), theirs(peers, directory)
        if own is None:
            print(f"{name}: no answer that holds")
            ratios.append(1e-3)
            continue
        ratios.append((peer or LIMIT) / own)
        against = f"{peer:.2f} s" if peer else f"no answer, counted as {LIMIT} s"
        print(f"{name}: {own:.2f} s; {peers}: {against}; speed-up {ratios[-1]:.2f}", flush=True)
    mean = geometric_mean(ratios)
    print(f"speed-up over the best peer: geometric mean {mean:.2f}, least {min(ratios):.2f}")
    return int(mean < args.need or min(ratios) < args.least)


if __name__ == "__main__":
    sys.exit(main())
