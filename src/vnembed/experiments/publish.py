"""Tables, summary and figures from the tasks that are stored so far. They can always be made again."""

import io
import json
from collections.abc import Iterator

import matplotlib
import polars as pl

from vnembed.experiments.comparison import ONLINE_RESULTS, compared_results, curves, paired, samples_of
from vnembed.experiments.figures import STYLE, figures_of
from vnembed.experiments.intervals import means
from vnembed.experiments.lines import line_figure
from vnembed.experiments.store import Store
from vnembed.experiments.study import Options, Study, tell
from vnembed.experiments.summary import rounded, summary_of
from vnembed.experiments.tables import tables_of
from vnembed.formats.text.output import write_bytes, write_text
from vnembed.model.errors import suggestion


def publish(store: Store) -> Options:
    """Write them into the store's folder, and return the summary."""
    tables, study = tables_of(store), store.study
    summary = summary_of(tables, len(store.tasks))
    if not summary["done"]:
        return summary
    for name, table in tables._asdict().items():
        if len(table):
            table.write_parquet(buffer := io.BytesIO())
            write_bytes(store.folder / f"{name}.parquet", buffer.getvalue())
            write_text(store.folder / f"{name}.csv", table.write_csv())
    if overall := _overall(tables.results, study):
        summary["means"] = rounded(overall)
    if len(pairs := paired(tables.results, study)):
        summary["comparison"] = rounded(pairs.to_dicts())
        write_text(store.folder / "comparison.csv", pairs.write_csv())
    write_text(store.folder / "summary.json", json.dumps(summary, indent=1) + "\n")
    with matplotlib.rc_context(STYLE):
        figures = dict(figures_of(tables, study.settings.get("methods", [])))
        for name, x, panels in _curves(tables.results, study):
            write_text(store.folder / f"{name}.csv", pl.concat(panels, how="vertical_relaxed").write_csv())
            figures[name] = line_figure(panels, x)
        for name, figure in figures.items():
            for suffix in ("png", "pdf"):
                figure.savefig(buffer := io.BytesIO(), format=suffix)
                write_bytes(store.folder / f"{name}.{suffix}", buffer.getvalue())
    return summary


def _overall(results: pl.DataFrame, study: Study) -> list[Options]:
    rows = []
    for result in compared_results(study):
        if len(samples := samples_of(results, study, result)):
            rows += [{"result": result} | row for row in means(samples, ["variant"], "value").to_dicts()]
    return rows


def _curves(results: pl.DataFrame, study: Study) -> Iterator[tuple[str, str, list[pl.DataFrame]]]:
    """The name of each figure of lines, the option along it, and its panels."""
    if not len(results):
        return
    if study.online:
        x = "file" if "file" in study.settings["instances"] else "arrival_rate"
        if panels := [panel for result in ONLINE_RESULTS if len(panel := curves(results, study, x, result))]:
            yield "online", x, panels
    if study.figure:
        x, y = study.figure["x"], study.figure["y"]
        if len(panel := curves(results, study, x, y)):
            yield "figure", x, [panel]
        else:
            tell(f"no run has a value of {y}, so the figure is not drawn{suggestion(y, set(results.columns) - {y})}")
