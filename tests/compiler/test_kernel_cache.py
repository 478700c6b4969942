"""A small kernel in a copy of the package, run in a new process each time."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import aoicli

CALLER = """from aoicli.compiler.jit import kernel
from aoicli.shared.inner import inner
@kernel()
def outer(x):
    return inner(x)
"""
INNER = (
    "from aoicli.compiler.jit import subroutine\n@subroutine\ndef inner(x):\n    return x + {}\n"
)
ADDED = 0x1234_5678  # Easy to find in machine code.
MISS, HIT = (ADDED + 1, 0), (ADDED + 1, 1)


@pytest.fixture(autouse=True)
def package(tmp_path, monkeypatch):
    original, copy = Path(aoicli.__file__).parent, tmp_path / "aoicli"
    shutil.copytree(original / "compiler", copy / "compiler", ignore=lambda *_: ["__pycache__"])
    for module in original.glob("*.py"):
        shutil.copy(module, copy)
    for name, source in {"engine/outer.py": CALLER, "shared/inner.py": INNER.format(ADDED)}.items():
        (copy / name).parent.mkdir()
        (copy / name).write_text(source)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))


def run(before_the_call="pass"):
    """The kernel's answer, and its number of cache hits."""
    script = (
        f"from aoicli.engine.outer import outer; {before_the_call}; "
        "print(outer(1), len(outer.stats.cache_hits))"
    )
    done = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, timeout=600)
    assert (done.returncode, done.stderr) == (0, b"")
    return tuple(map(int, done.stdout.split()))


def entries():
    return list(Path("cache").glob("*/*"))


def test_a_kernel_is_cached_until_something_that_it_calls_in_another_folder_changes():
    assert [run(), run()] == [MISS, HIT]
    Path("aoicli/shared/inner.py").write_text(INNER.format(20))
    assert run() == (21, 0)
    assert len(entries()) == 1


def test_editing_a_folder_without_kernels_keeps_the_cache():
    run()
    Path("aoicli/report").mkdir()
    Path("aoicli/report/page.py").write_text("WIDTH = 80")
    assert run() == HIT


def test_each_signature_has_its_own_entry():
    assert [run("outer(0.5)"), run("outer(0.5)")] == [MISS, (ADDED + 1, 2)]


def empty(path):
    path.write_bytes(b"")


def truncate(path):
    os.truncate(path, path.stat().st_size // 2)


def fill_with_garbage(path):
    path.write_bytes(bytes(range(256)) * 40)


def change_the_machine_code(path):
    """The entry still unpickles and runs, but it would add another number."""
    content = path.read_bytes()
    constant, other = (number.to_bytes(4, "little") for number in (ADDED, ADDED + 1))
    if constant not in content:
        pytest.skip("this processor splits a constant between instructions")
    path.write_bytes(content.replace(constant, other))


def replace_with_a_folder(path):
    path.unlink()
    path.mkdir()


@pytest.mark.parametrize(
    "damage", [empty, truncate, fill_with_garbage, change_the_machine_code, replace_with_a_folder]
)
def test_a_damaged_entry_is_a_miss_and_is_repaired(damage):
    run()
    [entry] = entries()
    damage(entry)
    assert [run(), run()] == [MISS, HIT]


def test_a_folder_with_files_in_an_entrys_place_is_left_alone():
    run()
    [entry] = entries()
    replace_with_a_folder(entry)
    (entry / "notes").touch()
    assert run() == MISS
    assert entries() == [entry] and (entry / "notes").exists()


def test_an_entry_that_cannot_be_read_is_a_miss():
    run()
    # Permissions do not stop root, so the refusal is imitated.
    refuse = "import pathlib; pathlib.Path.read_bytes = lambda path: open(path.parent)"
    assert run(refuse) == MISS


def test_a_write_that_fails_half_way_leaves_nothing_behind():
    assert run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))") == MISS
    assert entries() == []


def test_no_folder_can_be_written(monkeypatch):
    for blocked in ("cache", "aoicli/engine/__pycache__"):
        Path(blocked).touch()
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, os.path.abspath("cache"))
    assert [run(), run()] == [MISS, MISS]
