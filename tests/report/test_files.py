import csv
import dataclasses
import subprocess
import sys

import openpyxl
import pytest

import vnembed
from vnembed.report.files import check_report_path


def table(pair, path):
    vnembed.write_report(*pair, path)
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_placements(case, tmp_path):
    assert [",".join(row) for row in table(case(), tmp_path / "workloads.csv")] == [
        "request,kind,node,host,source,target,path,links,reason,detail",
        "web,node,lb,ams,,,,,,",
        "web,node,app,vie,,,,,,",
        *["web,edge,,,lb,app,ams > fra > vie,0 2,,"] * 2,
        "big,rejected,,,,,,,too_large,No host has 99 cpu.",
    ]


def test_loads(case, tmp_path):
    prices = [
        {"edge": 2, "source": "fra", "target": "vie", "price": 1.5},
        {"host": "fra", "resource": "cpu", "price": 3},
    ]
    assert [",".join(row) for row in table(case(prices=prices), tmp_path / "Run-Loads.CSV")] == [
        "kind,host,resource,link,source,target,capacity,load,peak,utilisation,price",
        "host,ams,cpu,,,,10,2,2,0.2,0",
        "host,ams,ram,,,,100,95,95,0.95,0",
        "host,fra,cpu,,,,0,0,0,,3",
        "host,vie,cpu,,,,8,4,4,0.5,0",
        "link,,,0,ams,fra,10,8,8,0.8,0",
        "link,,,0,fra,ams,10,0,0,0,0",
        "link,,,1,fra,vie,20,0,0,0,0",
        "link,,,1,vie,fra,20,0,0,0,0",
        "link,,,2,vie,fra,50,0,0,0,0",
        "link,,,2,fra,vie,50,8,8,0.16,1.5",
    ]


def test_online_loads_are_means_and_peaks(case, tmp_path):
    rows = table(case("shared", mode="online"), tmp_path / "loads.csv")
    assert [",".join(row) for row in rows[5:]] == [
        "link,,,0,ams,fra,10,2,8,0.2,",
        "link,,,1,fra,vie,20,0,0,0,",
        "link,,,2,vie,fra,50,2,8,0.04,",
    ]


@pytest.mark.parametrize(
    ("start", "written"),
    [
        ("=1+", "'=1+"),
        ("+", "'+"),
        ("-", "'-"),
        ("@", "'@"),
        (" =", "' ="),
        ("\t=", r"\t="),
        ("a;=", "a;'="),
        ('é,"', 'é,"'),
    ],
)
def test_a_spreadsheet_finds_no_formula(case, tmp_path, start, written):
    pair = case(rename=lambda name: start + name)
    assert table(pair, tmp_path / "a.csv")[1][:4] == [f"{written}web", "node", f"{written}lb", f"{written}ams"]
    assert table(pair, tmp_path / "loads.csv")[1][1:3] == [f"{written}ams", f"{written}cpu"]


@pytest.mark.parametrize("name", ["a.html", "a.svg", "a.csv"])
def test_a_foreign_solution_is_refused_and_the_old_file_stays(case, tmp_path, name):
    instance, solution = case()
    (tmp_path / name).write_text("old")
    with pytest.raises(vnembed.InputError, match="does not match the instance: request big is not in the instance"):
        vnembed.write_report(dataclasses.replace(instance, requests=instance.requests[:1]), solution, tmp_path / name)
    assert (tmp_path / name).read_text() == "old"


@pytest.mark.parametrize(("name", "cause"), [("a.pdf", "must end in .html"), ("no/a.html", "folder does not exist")])
def test_a_bad_path_is_found_early(tmp_path, name, cause):
    with pytest.raises(vnembed.InputError, match=cause):
        check_report_path(tmp_path / name)


def test_the_command(case, tmp_path):
    def run(*arguments):
        command = [sys.executable, "-c", "from vnembed.cli.main import main; main()", "report", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    instance, solution = case()
    vnembed.write(instance, tmp_path / "lab.json")
    vnembed.write(solution, tmp_path / "run.json")
    vnembed.write(dataclasses.replace(solution, profit=1), tmp_path / "other.json")
    assert run("lab.json", "run.json").stdout == "Wrote the page to run.html\n"
    assert (tmp_path / "run.html").read_text("utf-8").startswith("<!DOCTYPE html>")
    done = run("lab.json", "run.json", "-o", "a.svg", "-o", "loads.csv")
    assert done.stdout == "Wrote the picture to a.svg\nWrote the loads to loads.csv\n"
    assert (tmp_path / "a.svg").read_text("utf-8") == vnembed.draw(instance, solution)
    failed = run("lab.json", "other.json")
    assert failed.returncode == 2
    assert failed.stderr.startswith("error: other.json: the solution does not match")


def test_version_2_adds_columns_and_rows(metro, tmp_path):
    assert [",".join(row) for row in table(metro(), tmp_path / "a.csv")] == [
        "request,kind,node,host,source,target,path,links,reason,detail,required,labels,link_ids,"
        "backup_path,backup_links,backup_link_ids,chain,latency,max_latency,unit",
        "shop,node,lb,a,,,,,,,yes,rack=007,,,,,,,,",
        "shop,node,db,b,,,,,,,yes,rack=2,,,,,,,,",
        "shop,edge,,,lb,db,a > b,0,,,yes,,east,a > b,1,west,,,,",
        "shop,chain,,,,,,,,,yes,,,,,,lb > db,5.5,11,ms",
        "vault,rejected,,,,,,,no_host,No host has 99 cpu.,yes,,,,,,,,,",
    ]
    pair = metro(prices=[{"host": "a", "resource": "cpu", "price": 3}], stats={"rough_prices": 1})
    assert [",".join(row) for row in table(pair, tmp_path / "loads.csv")[:5]] == [
        "kind,host,resource,link,source,target,capacity,load,peak,utilisation,price,"
        "price_quality,unit,link_id,labels,forwarding,state",
        "host,a,cpu,,,,8,4,4,0.5,3,rough,cores,,rack=007,2,on",
        "host,b,cpu,,,,32,8,8,0.25,0,rough,cores,,rack=2,0,on",
        "host,c,cpu,,,,32,0,0,0,0,rough,cores,,,0,off",
        "link,,,0,a,b,100,10,10,0.1,0,rough,Gb/s,east,,,on",
    ]


def test_the_workbook_has_numbers_as_numbers_and_text_as_text(metro, tmp_path):
    vnembed.write_report(*metro(lambda name: name if name == "007" else f"={name}"), tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["summary", "requests", "rejections", "placements", "loads", "hosts", "links"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert list(book["hosts"].values) == [
        ("host", "nodes", "state", "cost_of_use", "fixed_cost_paid", "label =rack"),
        ("=a", 1, "on", 8, 300, "007"),
        ("=b", 1, "on", 8, 100, "2"),
        ("c", 0, "off", 0, 0, None),
    ]
    assert list(book["links"].values)[1] == (0, "=a", "=b", "on", 10, 50, "=east")
    assert list(book["requests"].values)[1] == ("=shop", "embedded", 900, 36, None, None, "yes")
    assert list(book["rejections"].values)[1:] == [("reason", "no_host", "a node fits no host", 1, 5)]
    summary = dict(book["summary"].values)
    assert [summary[name] for name in ("net", "gap", "required requests left out", "hosts on")] == [414, None, 1, 2]
