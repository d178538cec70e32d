"""The page in headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

import vnembed
from vnembed.api.failures import Failure
from vnembed.model.outages import Outage
from vnembed.report.files import matching, write_plan
from vnembed.report.plan import Plan

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on PATH")

DRIVER = """<script>
const all = (selector) => [...document.querySelectorAll(selector)];
const texts = (selector) => all(selector).map((element) => element.textContent);
const click = (selector, index = 0) => all(selector)[index].dispatchEvent(new MouseEvent("click", { bubbles: true }));
const type = (text) => Object.assign(all("#search")[0], { value: text }).dispatchEvent(new Event("input"));
const seen = {};
%s
document.body.appendChild(document.createElement("output")).textContent = JSON.stringify(seen);
</script>"""


def load(path, fragment=""):
    """The page after its scripts have run. They must have logged nothing."""
    flags = [*FLAGS.split(), "dump-dom", "enable-logging=stderr", f"user-data-dir={path.parent / 'profile'}"]
    flags += ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *(f"--{flag}" for flag in flags), path.as_uri() + fragment]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    assert "CONSOLE" not in done.stderr, done.stderr
    return done.stdout


def drive(pair, folder, steps, **more):
    """Run steps that fill `seen`. The content policy goes: it would bar them, and it would hide a lapse in escaping."""
    path = folder / "page.html"
    write_plan(Plan(pair[0], matching(*pair), **more), path)
    path.write_text(re.sub("<meta http-equiv.*>", "", path.read_text("utf-8")) + DRIVER % steps, "utf-8")
    return json.loads(html.unescape(re.search("<output>(.*)</output>", load(path))[1]))


def test_the_policy_lets_only_the_pages_own_script_run(case, tmp_path):
    vnembed.write_report(*case(), tmp_path / "page.html")
    page = load(tmp_path / "page.html", "#request=web")
    assert "<td>ams → fra → vie</td>" in page
    (tmp_path / "page.html").write_text(page + "<script>document.title = 'foreign'</script>", "utf-8")
    with pytest.raises(AssertionError, match="CONSOLE"):
        load(tmp_path / "page.html")


def test_clicks_with_hostile_names(case, hostile, tmp_path):
    steps = """
    click("#list button");
    seen.cells = texts("#detail td");
    seen.links = all(".overlay path").map((path) => all(`[data-route="${path.getAttribute("d")}"]`)[0].dataset.link);
    seen.hosts = all(".overlay .used").map((dot) => all("[data-host]").findIndex(
      (host) => host.cx.baseVal.value === dot.cx.baseVal.value));
    click("#list button", 1);
    seen.rejected = [texts("#detail p")[1], all(".overlay").length];
    seen.onHosts = [0, 1].map((host) => (click(`[data-host="${host}"]`), texts("#list .name")));
    seen.onLinks = [1, 2].map((link) => (click(`[data-link="${link}"]`), texts("#list .name")));
    click("#place");
    type("rejected");
    seen.found = texts("#list .name");
    seen.inert = [texts("h1")[0], all("img").length, all("script").length];
    """
    ams, fra, vie, web, big, lb, cpu = map(hostile, ("ams", "fra", "vie", "web", "big", "lb", "cpu"))
    edge = [f"{lb} → app", f"{ams} → {fra} → {vie}"]
    assert drive(case(rename=hostile, inexact=[web], stats={lb: 1}), tmp_path, steps) == {
        "cells": [lb, ams, f"2 {cpu}, 95 ram", "app", vie, f"4 {cpu}", *edge, "6", *edge, "2"],
        "links": ["0", "2"],
        "hosts": [0, 2],
        "rejected": [f"Rejected ({hostile('too_large')}): {hostile('No host has 99 cpu.')}", 0],
        "onHosts": [[web], []],
        "onLinks": [[], [web]],
        "found": [big],
        "inert": [ams, 0, 3],
    }


def test_a_thousand_hosts_zoom_to_the_chosen_request(tmp_path):
    nodes = [{"id": i, "capacity": 1, "pos": [i % 40, i // 40]} for i in range(1000)]
    edges = [{"source": i, "target": i + 40, "capacity": 1} for i in range(960)]
    requests = [{"id": f"r{i}", "nodes": [{"id": "n", "demand": 1}]} for i in range(1000)]
    instance = vnembed.Instance.from_dict({"substrate": {"nodes": nodes, "edges": edges}, "requests": requests})
    embeddings = {f"r{i}": {"cost": 1, "hosts": {"n": i}} for i in range(1000)}
    steps = """
    const labelled = () => getComputedStyle(all(".labels")[0]).display !== "none";
    const inView = (host) => {
      const [disc, frame] = [all("[data-host]")[host], all(".substrate")[0]].map((e) => e.getBoundingClientRect());
      return disc.left > frame.left && disc.right < frame.right && disc.top > frame.top && disc.bottom < frame.bottom;
    };
    seen.rows = [all("#list .name").length, (click(".more"), all("#list .name").length)];
    seen.before = [labelled(), inView(0), inView(987)];
    type("r987");
    click("#list button");
    seen.chosen = [labelled(), inView(0), inView(987)];
    seen.named = ["0", "987"].map((name) => texts(".labels text:not([display=none])").includes(name));
    click("#zoom-reset");
    seen.after = [labelled(), inView(0), inView(987)];
    const map = all(".substrate")[0], left = () => all("[data-host]")[500].getBoundingClientRect().left;
    map.dispatchEvent(new WheelEvent("wheel", { ctrlKey: true, deltaY: -50, clientX: 300, clientY: 400 }));
    const start = left();
    map.dispatchEvent(new PointerEvent("pointerdown", { clientX: 300, clientY: 400, buttons: 1 }));
    map.dispatchEvent(new PointerEvent("pointermove", { clientX: 280, clientY: 400, buttons: 1 }));
    seen.dragged = Math.round(left() - start);
    """
    assert drive((instance, {"profit": 1000, "cost": 1000, "embeddings": embeddings}), tmp_path, steps) == {
        "rows": [200, 1000],
        "before": [False, True, True],
        "chosen": [True, False, True],
        "named": [False, True],
        "after": [False, True, True],
        "dragged": -20,
    }


def test_backups_changes_and_failures_with_hostile_names(metro, hostile, tmp_path):
    a, b, east, shop, lb, rack, ms = map(hostile, ("a", "b", "east", "shop", "lb", "rack", "ms"))
    path = {"source": lb, "target": "db", "nodes": [a, b, "c"], "edges": [0, 2]}
    embedding = {"cost": 0, "hosts": {lb: a, "db": "c"}, "paths": [path]}
    previous = vnembed.Solution.from_dict({"profit": 0, "cost": 0, "embeddings": {shop: embedding}})
    failure = Failure("link", east, Outage(links=frozenset([0])), (shop,), 900, 0, 900, 0, (shop,))
    steps = """
    const traced = (kind) => all(`.overlay path.${kind}`).map(
      (path) => all(`[data-route="${path.getAttribute("d")}"]`)[0].dataset.link);
    const legend = () => texts(".legend:not([display='none']) > text:first-child");
    seen.views = [legend(), (click("[data-show]", 2), legend()), all(".substrate > [data-view][display=none]").length];
    click("#chains [data-request]");
    seen.traced = ["working", "backup", "former"].map(traced);
    seen.notes = [...texts("#detail .chain"), ...texts("#detail small"), texts("#detail p").pop()];
    click("[data-failure]");
    seen.failure = [texts("#place")[0], texts("#list .name"), traced("failed"), traced("working")];
    click("[data-link='1']");
    seen.overBackup = [texts("#place")[0], all(".overlay").length];
    click("#place");
    seen.found = ["moved", "required", "added"].map((word) => (type(word), texts("#list .name")));
    seen.inert = [all("img").length, all("script").length];
    """
    assert drive(metro(hostile), tmp_path, steps, previous=previous, failures=[failure]) == {
        "views": [["Damage"], ["Load"], 2],
        "traced": [["0"], ["1"], ["2"]],
        "notes": [
            f"Chain {lb} → db: latency 5.5 of 11\xa0{ms}",
            *(f"{rack}={hostile('007')}", f"delay 0.5\xa0{ms}"),
            *(f"{rack}=2", "was on c", f"delay 3\xa0{ms}"),
            f"over {east} · latency 1\xa0{ms}",
            f"backup {a} → {b} · over west · latency 2\xa0{ms}",
            f"was {a} → {b} → c",
            f"Apart by {rack}: {lb}, db",
        ],
        "failure": [f"✕ Hit by link {east}: 1 of 2", [shop], ["0"], []],
        "overBackup": ["✕ Over link west: 1 of 2", 0],
        "found": [[shop], [shop, "vault"], []],
        "inert": [0, 3],
    }
