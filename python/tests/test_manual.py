"""The manual's examples, run as they are printed."""

import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

GO_PROGRAM = """package main
import ("context"; "errors"; "fmt"; "gonum.org/v1/gonum/mat"; "github.com/sparselcp/sparselcp/lcp")
var _ = errors.New
func main() { if err := run(context.Background()); err != nil { panic(err) } }
func run(ctx context.Context) error {
%s
return nil }
"""


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize("page", ["README.md", "docs/embedding.md"])
def test_python_examples_meet_their_assertions(page):
    for block in blocks(page, "python"):
        assert "assert" in block
        exec(block, {})


@pytest.mark.parametrize("page", ["README.md", "docs/embedding.md"])
def test_go_examples_print_what_their_comments_say(page, tmp_path):
    for block in blocks(page, "go"):
        (tmp_path / "main.go").write_text(GO_PROGRAM % block)
        command = ["go", "run", tmp_path / "main.go"]
        run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
        assert run.stdout.split() == re.search(r"Printf.* // (.*)", block)[1].split(), run.stderr


def test_the_c_example_solves_two_frames(tmp_path):
    script = blocks("docs/embedding.md", "sh")[0]
    script = re.sub(r"(?<=[ L=])lib\b", str(tmp_path), script)
    script = re.sub(r"(?<= )(\./)?frames\n", f"{tmp_path}/frames\n", script)
    run = subprocess.run(["sh", "-ec", script], cwd=ROOT, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (0, "2 0\n1 2\n"), run.stderr
