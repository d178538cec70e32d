"""The PACE files and `vnembed treewidth`."""

import json
import random
import signal

import networkx as nx
import pytest
from typer.testing import CliRunner

from vnembed import InputError
from vnembed.cli.main import build
from vnembed.formats.pace import read_graph
from vnembed.treewidth import search
from vnembed.treewidth.tree import fault_of

SQUARE = "c a square, and a node on its own: é\np tw 5 4\n1 2\n2 3\nc half way\n3 4\n4 1\n"


def run(*arguments):
    return CliRunner().invoke(build(), ["treewidth", *map(str, arguments)], catch_exceptions=False)


def read_td(path):
    header, *rows = (line.split() for line in path.read_text().splitlines() if line[0] != "c")
    bags = {row[1]: frozenset(map(int, row[2:])) for row in rows if row[0] == "b"}
    tree = nx.empty_graph(bags.values())
    tree.add_edges_from((bags[row[0]], bags[row[1]]) for row in rows if row[0] != "b")
    return " ".join(header), tree


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "graph.gr"
    path.write_text(SQUARE, encoding="utf-8")
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "gbk"])
def test_reads_files_as_people_save_them(file, encoding):
    file.write_bytes(SQUARE.replace("\n", " \r\n\r\n").replace(" ", "\t").encode(encoding))
    graph = read_graph(file)
    assert (list(graph), sorted(graph.edges)) == ([1, 2, 3, 4, 5], [(1, 2), (1, 4), (2, 3), (3, 4)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("c nothing", "expected the header 'p tw NODES EDGES', not comments only"),
        ("1 2", "line 1: expected the header"),
        ("p tw 2 x", "line 1: expected a whole number"),
        ("p tw 99999999999 0", "line 1: 99,999,999,999 nodes are more than the limit"),
        ("p tw 2 1\n0 1", "line 2: there is no node 0"),
        ("p tw 2 1\n1 3", "line 2: there is no node 3"),
        ("p tw 2 1\n1 ²", "line 2: expected a whole number"),
        ("p tw 2 1\n1 2 7", "line 2: expected the two nodes of an edge"),
        ("p tw 3 1\n1 2\n2 3", "line 3: there are more edges than the 1"),
        ("p tw 3 2\n1 2", "line 1: the header announces 2 edges, but the file ends after 1"),
    ],
)
def test_bad_file_is_named_and_leaves_the_output_alone(file, text, message):
    file.write_text(text, encoding="utf-8")
    output = file.with_suffix(".td")
    output.write_text("old")
    with pytest.raises(InputError) as error:
        run(file, "-o", output)
    assert str(error.value).startswith(f"{file}: {message}")
    assert output.read_text() == "old"


def test_damaged_files_are_read_or_refused(file):
    rng, refused = random.Random(0), 0
    for _ in range(500):
        data = bytearray(SQUARE.encode())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 2)] = rng.choice([rng.randbytes(1), b"\n", b" ", b"-", b"7", b""])
        file.write_bytes(data)
        try:
            assert read_graph(file).number_of_edges() <= 4
        except InputError:
            refused += 1
    assert 0 < refused < 500


def test_writes_a_valid_td_file(file):
    result = run(file, "-o", file.with_suffix(".td"))
    header, tree = read_td(file.with_suffix(".td"))
    assert (result.exit_code, header) == (0, "s td 3 3 5")
    assert "2 (optimal)" in result.stdout
    assert fault_of(read_graph(file), tree) is None


def test_graph_without_nodes(file):
    file.write_text("p tw 0 0")
    assert run(file, "-o", file.with_suffix(".td")).exit_code == 0
    assert read_td(file.with_suffix(".td"))[0] == "s td 1 0 0"


def test_json(file):
    result = json.loads(run(file, "--json").stdout)
    assert (result["width"], result["lower_bound"], result["exact"]) == (2, 2, True)
    tree = nx.Graph(tuple(frozenset(result["bags"][at - 1]) for at in edge) for edge in result["edges"])
    assert fault_of(read_graph(file), tree) is None


def test_graph_is_never_overwritten(file):
    with pytest.raises(InputError, match="is the graph itself"):
        run(file, "-o", file)


def test_interrupt_writes_the_best_so_far(file, monkeypatch):
    graph = nx.random_regular_graph(4, 100, seed=0)
    file.write_text("p tw 100 200\n" + "".join(f"{one + 1} {other + 1}\n" for one, other in graph.edges))
    monkeypatch.setattr(search.Search, "step", lambda self: signal.raise_signal(signal.SIGINT))
    before = signal.getsignal(signal.SIGINT)
    result = run(file, "-o", file.with_suffix(".td"))
    assert result.exit_code == 130
    assert "not proven optimal" in result.stdout
    assert fault_of(read_graph(file), read_td(file.with_suffix(".td"))[1]) is None
    assert signal.getsignal(signal.SIGINT) is before
