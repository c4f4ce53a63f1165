"""What the install compiles is all that a run needs."""

import json
import re
import subprocess
import sys
import tomllib

from tests.oracle import ROOT

UNREACHED = """
import importlib, json, pathlib, threading
import cesolve
from cesolve.compiled.jit import Kernel
from cesolve.solver.warmup import warm_up
warm_up()
assert threading.active_count() == 1
package, kernels = pathlib.Path(cesolve.__file__).parent, set()
for path in package.rglob("*.py"):
    if "cesolve.compiled.jit import" in path.read_text():
        module = importlib.import_module(".".join(path.relative_to(package.parent).with_suffix("").parts))
        kernels |= {value for value in vars(module).values() if isinstance(value, Kernel)}
assert len(kernels) > 50
print(json.dumps([kernel.source.name for kernel in kernels if not kernel.signatures]))
"""


def test_the_warm_up_reaches_every_kernel():
    assert json.loads(subprocess.check_output([sys.executable, "-c", UNREACHED])) == []


def test_the_warm_up_needs_only_what_the_build_installs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    lists = project["project"]["dependencies"], project["build-system"]["requires"]
    running, building = (
        {re.match(r"[\w-]+", each)[0].replace("-", "_") for each in names} for names in lists
    )
    code = f"""
import sys
sys.modules.update(dict.fromkeys({running - building}))
from cesolve.solver.compiling import warm_up
warm_up()
"""
    subprocess.run([sys.executable, "-c", code], check=True)
