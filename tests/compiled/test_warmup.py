"""What the install compiles is all that a run needs."""

import json
import subprocess
import sys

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
