"""The one step of the build that pyproject.toml cannot state: compiling the kernels."""

import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithKernels(build_py):
    def run(self) -> None:
        built = Path(self.build_lib, "cesolve")
        shutil.rmtree(built, ignore_errors=True)  # or the files of an earlier build would be shipped
        super().run()
        kernels = (Path("cesolve") if self.editable_mode else built) / "compiled" / "kernels"
        if subprocess.run([sys.executable, "-m", "cesolve.solver.compiling", str(kernels)]).returncode:
            self.warn("the kernels could not be compiled now, so each will be on its first use")


setup(cmdclass={"build_py": BuildWithKernels})
