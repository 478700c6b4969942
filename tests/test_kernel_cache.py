import shutil
import subprocess
import sys
from pathlib import Path

import aoicli

CALLER = """from aoicli.jit import kernel
from aoicli.engine.inner import inner
@kernel()
def outer(x):
    return inner(x)
"""
INNER = "from aoicli.jit import subroutine\n@subroutine\ndef inner(x):\n    return x + {}\n"
RUN = "from aoicli.engine.outer import outer; print(outer(1), len(outer.stats.cache_hits))"


def test_a_kernel_is_cached_until_something_that_it_calls_changes(tmp_path):
    engine = tmp_path / "aoicli" / "engine"
    engine.mkdir(parents=True)
    for module in Path(aoicli.__file__).parent.glob("*.py"):
        shutil.copy(module, engine.parent)
    (engine / "outer.py").write_text(CALLER)

    def run(added):
        (engine / "inner.py").write_text(INNER.format(added))
        command = [sys.executable, "-B", "-c", RUN]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert [run(1), run(1), run(20)] == [["2", "0"], ["2", "1"], ["21", "0"]]
