"""What only a C program can get wrong, against the library that the package holds."""

import subprocess
from pathlib import Path

import sparselcp

SOURCE = Path(__file__).parents[2] / "cmd/libsparselcp"


def test_faults_come_back_as_codes(tmp_path):
    library, program = Path(sparselcp.__file__).parent, tmp_path / "faults"
    flags = ["-Wall", "-Werror", f"-I{SOURCE}", f"-L{library}", f"-Wl,-rpath,{library}"]
    source = SOURCE / "testdata/faults.c"
    subprocess.run(["cc", source, *flags, "-lsparselcp", "-lm", "-o", program], check=True)
    run = subprocess.run(program, capture_output=True, text=True, timeout=60)
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")
