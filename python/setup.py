"""Builds the Go library into the package. That needs Go, a C compiler and the whole repository."""

import os
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

REPOSITORY = Path(__file__).resolve().parent.parent


class BuildWithLibrary(build_py):  # type: ignore[misc]
    def run(self) -> None:
        super().run()
        if not (REPOSITORY / "cmd/libsparselcp").is_dir():
            raise SystemExit("sparselcp is built from its whole repository, not from an sdist")
        if shutil.which("go") is None:
            raise SystemExit("to build sparselcp, install Go and put it on the PATH")
        library = Path(self.build_lib, "sparselcp", "libsparselcp.so").resolve()
        flags = ["-buildmode=c-shared", "-buildvcs=false", "-ldflags=-s -w", "-o", str(library)]
        subprocess.run(
            ["go", "build", *flags, "./cmd/libsparselcp"],
            cwd=REPOSITORY,
            env={**os.environ, "CGO_ENABLED": "1"},
            check=True,
        )
        library.with_suffix(".h").unlink()
        shutil.copy(REPOSITORY / "LICENSE", library.parent)


class ForOnePlatform(Distribution):  # type: ignore[misc]
    def has_ext_modules(self) -> bool:
        return True


class ForAnyPython(bdist_wheel):  # type: ignore[misc]
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    distclass=ForOnePlatform,
    cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": ForAnyPython},
)
