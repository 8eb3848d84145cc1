"""What the commands say without their data, and how they report a result."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from grades import Grade, Tally

BENCH = Path(__file__).resolve().parent.parent


def run(directory: Path, script: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, str(BENCH / script), *arguments]
    return subprocess.run(command, cwd=directory, capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize(
    "command, complaint",
    [
        ("score.py new", "required: --corpus"),
        ("versus.py new old --corpus .", "no index.tsv in ."),
        ("race.py new --suite programs", "give --corpus"),
        ("race.py new --suite programs --corpus . --only zz", "lacks lp-large/zz"),
    ],
)
def test_missing_data_is_named(tmp_path: Path, command: str, complaint: str) -> None:
    result = run(tmp_path, *command.split())
    assert result.returncode == 2
    assert complaint in result.stderr


def test_highs_solves_a_transport_problem(tmp_path: Path) -> None:
    """Supply exceeds demand, so there is a solution. HiGHS comes with SciPy."""
    assert run(tmp_path, "fields.py", "transport", "4", "problem").returncode == 0
    result = run(tmp_path, "peer.py", "highs-ds,cvxopt-qp", "problem")
    statuses = [json.loads(line)["status"] for line in result.stdout.splitlines()]
    assert statuses == ["solved", "inapplicable"]


@pytest.mark.parametrize(
    "grades, percent, passes",
    [
        (["right", "missed"], 50, True),
        (["right", "missed"], 51, False),
        (["right", "WRONG"], 0, False),
        (["right", "CRASH"], 0, False),
        ([], 0, False),
    ],
)
def test_only_misses_are_forgiven(grades: list[Grade], percent: float, passes: bool) -> None:
    tally = Tally()
    for grade in grades:
        tally.add("group", grade)
    assert tally.passes(percent) == passes
