"""With NUMBA_DISABLE_JIT=1, kernels are plain Python, which a debugger can step through."""

import json
import os
import subprocess
import sys
from pathlib import Path

import naive
import pytest

import vnembed

SCRIPT = """
import json, sys, naive, vnembed
trees = [naive.tiny_instance(seed, latency=True, apart=seed % 2, requests=3) for seed in range(12)]
instances = [vnembed.Instance.from_dict(tree) for tree in trees] + [vnembed.read(sys.argv[1])]
mappings = [vnembed.min_cost_mapping(i.substrate, r, time_limit=None) for i in instances for r in i.requests]
print(json.dumps({
    "solve": [vnembed.solve(instance, iterations=3).profit for instance in instances[:-1]],
    "relax": [vnembed.relax(instance, 1e-7).value for instance in instances],
    "simulate": [vnembed.simulate(instance, effort=0.02).profit for instance in instances],
    "map": [mapping.cost for mapping in mappings if mapping],
}))
"""


def run(*words, disabled):
    environment = os.environ | {"NUMBA_DISABLE_JIT": str(int(disabled))}
    result = subprocess.run(words, cwd=Path(naive.__file__).parent, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


@pytest.fixture
def file(tmp_path):
    instance = vnembed.generate("topozoo/Abilene", requests=4, treewidth=2, max_nodes=5, profit="demand", seed=1)
    vnembed.write(instance, tmp_path / "instance.json")
    return tmp_path / "instance.json"


def test_results_are_those_of_the_compiled_kernels(file):
    plain, compiled = (run(sys.executable, "-c", SCRIPT, file, disabled=disabled) for disabled in (True, False))
    assert plain == {name: pytest.approx(values) for name, values in compiled.items()}


def test_the_command_solves(file):
    command = Path(sys.executable).with_name("vnembed")
    solution = run(command, "solve", file, "--iterations", "3", "--json", disabled=True)
    assert solution["embeddings"] and vnembed.verify(vnembed.read(file), solution) == []
