import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import vnembed
from vnembed.clock import Clock, compilation

PACKAGE = Path(vnembed.__file__).parent
SCRIPT = """
from vnembed.clock import compilation
compilation.watch = lambda name: name == "twice" and print("compiling", end=" ")
from vnembed.sample.caller import twice
print(twice(1))
"""
CALLER = """
from vnembed.jit.kernels import kernel
from vnembed.sample.callee import add

@kernel
def twice(x):
    return add(add(x))
"""
CALLEE = "from vnembed.jit.kernels import kernel\n\n@kernel\ndef add(x):\n    return x + {}\n"


@pytest.fixture
def sample(tmp_path):
    """A copy of the compiling machinery, with two kernels in two files."""
    folder = tmp_path / "vnembed" / "sample"
    folder.mkdir(parents=True)
    for file in PACKAGE.glob("*.py"):
        shutil.copy(file, folder.parent)
    shutil.copytree(PACKAGE / "jit", folder.parent / "jit", ignore=shutil.ignore_patterns("__pycache__"))
    (folder / "caller.py").write_text(CALLER)
    (folder / "callee.py").write_text(CALLEE.format(1))
    return folder


def start(sample, **variables):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA")} | variables
    words = [sys.executable, "-B", "-c", SCRIPT]
    return subprocess.Popen(words, cwd=sample.parents[1], env=environment, stdout=subprocess.PIPE, text=True)


def output(process):
    return process.communicate()[0].strip()


def test_the_cache_serves_until_a_callee_changes_and_survives_damage(sample):
    assert all(output(process).endswith("3") for process in [start(sample), start(sample)])
    assert output(start(sample)) == "3"
    (sample / "callee.py").write_text(CALLEE.format(10))
    assert output(start(sample)) == "compiling 21"
    for file in sample.glob("__pycache__/*.nb?"):
        file.write_bytes(b"damaged")
    assert output(start(sample)) == "compiling 21"


def test_a_disk_that_fills_between_index_and_data_leaves_no_way_to_older_code(sample):
    assert output(start(sample)) == "compiling 3"
    older = {file: file.read_bytes() for file in sample.glob("__pycache__/*.nbc")}
    (sample / "callee.py").write_text(CALLEE.format(10))
    assert output(start(sample)) == "compiling 21" and older
    for file, data in older.items():  # As if only the new index had been written.
        file.write_bytes(data)
    assert output(start(sample)) == "compiling 21"
    assert output(start(sample)) == "21"


def test_nothing_needs_to_be_writable(sample):
    blocked = sample / "__pycache__"
    blocked.write_text("a file in the folder's place, which stops even root")
    assert output(start(sample, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))) == "compiling 3"


def test_the_clock_stands_still_while_compiling():
    clock = Clock(100)
    compilation.begin()
    try:
        assert clock.elapsed == clock.elapsed
    finally:
        compilation.end()


def test_a_share_ends_with_its_clock():
    clock = Clock(100)
    share = clock.share(0.5)
    assert 49 < share.limit <= 50 and not share.expired
    clock.stop()
    assert share.expired
