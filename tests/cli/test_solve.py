import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import vnembed

COMMAND = Path(sys.executable).with_name("vnembed")
EXAMPLE = Path(__file__).parents[2] / "examples" / "geant.json"
THREE = {
    "substrate": {"nodes": [{"id": "ams", "capacity": 4}]},
    "requests": [
        {"id": name, "nodes": [{"id": "vm", "demand": size}]} for name, size in [("a", 3), ("b", 2), ("c", 2)]
    ],
}


def run(*words, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([COMMAND, *words], text=True, check=False, **options)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("three.json").write_text(json.dumps(THREE))


def test_solve_writes_a_solution_and_a_report_and_prints_a_table():
    result = run("solve", "three.json", "-o", "out.json", "--report", "out.html")
    assert result.returncode == 0
    assert "optimal" in result.stdout and "cpu on ams (3 wanted, 0 free)" in result.stdout
    assert list(vnembed.read_solution("out.json").embeddings) == ["b", "c"]
    assert "ams" in Path("out.html").read_text(encoding="utf-8")


def test_json_is_all_that_is_printed_and_infeasibility_exits_1():
    result = run("solve", "three.json", "--objective", "cost", "--json")
    assert (result.returncode, json.loads(result.stdout)["status"]) == (1, "infeasible")


def test_bound_shows_the_dearest_resources():
    assert "cpu on ams" in run("bound", "three.json").stdout
    assert json.loads(run("bound", "three.json", "--json").stdout)["value"] == pytest.approx(4)


def test_a_malformed_instance_is_named_and_the_output_is_left_alone():
    edge = {"source": "vm", "target": "mv", "demand": 1}
    Path("bad.json").write_text(json.dumps(THREE | {"requests": [THREE["requests"][0] | {"edges": [edge]}]}))
    Path("out.json").write_text("precious")
    result = run("solve", "bad.json", "-o", "out.json")
    assert result.returncode == 2
    assert result.stderr.startswith("error: bad.json: requests[0].edges[0].target: 'mv' is not a node of this request")
    assert Path("out.json").read_text() == "precious"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-o", "missing/out.json"], "missing"),
        (["--report", "missing/out.html"], "missing"),
        (["-o", "three.json"], "three.json"),
        (["-o", "out.html", "--report", "out.html"], "out.html: a solution is JSON or YAML"),
        (["--memory-limit", "-3"], "--memory-limit: must be above 0"),
    ],
)
def test_bad_usage_is_found_before_solving(words, message):
    result = run("solve", "three.json", *words)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr and "Traceback" not in result.stderr
    assert json.loads(Path("three.json").read_text()) == THREE


def test_any_time_limit_gives_the_first_pass():
    assert run("solve", EXAMPLE, "--time-limit", "0.001", "-o", "out.json").returncode == 0
    solution = vnembed.read_solution("out.json")
    assert solution.profit > 20_000 and "not_reached" not in {why.reason for why in solution.rejected.values()}


def test_the_help_has_every_summary_whole():
    text = run("--help", env=os.environ | {"COLUMNS": "80"}).stdout
    assert "replan" in text and not any(line.endswith("...") for line in text.splitlines()[1:])


def test_a_closed_pipe_loses_nothing():
    reader, writer = os.pipe()
    os.close(reader)
    result = run("solve", "three.json", "-o", "out.json", stdout=writer)
    os.close(writer)
    assert result.returncode == 0 and "Traceback" not in result.stderr and "Exception" not in result.stderr
    assert vnembed.read_solution("out.json").profit == 4


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_an_error_and_the_result_is_still_printed():
    result = run("solve", "three.json", "-o", "/dev/full", "--json")
    assert result.returncode == 2 and "/dev/full" in result.stderr and "Traceback" not in result.stderr
    assert json.loads(result.stdout)["profit"] == 4


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_terminal_gets_a_live_line_and_a_signal_writes_the_best_so_far(ending):
    screen, terminal = pty.openpty()
    words = [COMMAND, "solve", EXAMPLE, "--time-limit", "inf", "-o", "out.json"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        while not any(b"profit %d" % digit in shown for digit in range(1, 10)):
            shown += os.read(screen, 4096)
        process.send_signal(ending)
        assert process.wait() == 130
    os.close(screen)
    solution = vnembed.read_solution("out.json")
    assert b"bound" in shown and b"gap" in shown
    assert solution.status == "interrupted" and solution.profit > 0
    assert vnembed.verify(vnembed.read(EXAMPLE), solution) == []


@pytest.mark.parametrize("old", [None, "precious"])
def test_ctrl_c_in_the_first_compile_replaces_no_file_with_nothing(old):
    if old:
        Path("out.json").write_text(old)
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    words = [COMMAND, "solve", EXAMPLE, "-o", "out.json"]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=environment) as process:
        assert b"Compiling" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    if old:
        assert Path("out.json").read_text() == old
    else:
        assert {why.reason for why in vnembed.read_solution("out.json").rejected.values()} == {"not_reached"}


@pytest.mark.parametrize(
    ("line", "status"), [("solve three.json >&-", 0), ("solve missing.json 2>&-", 2), ("verify no no 2>/dev/full", 2)]
)
def test_a_closed_or_full_stream_keeps_the_exit_status(line, status):
    result = subprocess.run(f"'{COMMAND}' {line}", shell=True, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stdout) == (status, "") and "Traceback" not in result.stderr


def test_a_solution_written_to_standard_output_stands_alone():
    assert json.loads(run("solve", "three.json", "-o", "/dev/stdout").stdout)["profit"] == 4


@pytest.mark.parametrize("code", ["import vnembed", "from vnembed.cli.main import build; build()"])
def test_starting_up_loads_no_compiler_and_no_solver(code):
    script = f"{code}; import sys; print(*sorted({{'numba', 'highspy', 'numpy', 'networkx'}} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
