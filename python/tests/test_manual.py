"""The manual's examples, run as they are printed."""

import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize("page", ["README.md", "docs/embedding.md"])
def test_python_examples_meet_their_assertions(page):
    for block in blocks(page, "python"):
        assert "assert" in block
        exec(block, {})


def test_the_c_example_solves_two_frames(tmp_path):
    script = blocks("docs/embedding.md", "sh")[0]
    script = re.sub(r"(?<=[ L=])lib\b", str(tmp_path), script)
    script = re.sub(r"(?<= )(\./)?frames\n", f"{tmp_path}/frames\n", script)
    run = subprocess.run(["sh", "-ec", script], cwd=ROOT, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (0, "2 0\n1 2\n"), run.stderr
