"""How the methods compare: each result against an option, and each pair of methods on the same instances."""

import itertools

import polars as pl

from vnembed.experiments.intervals import means
from vnembed.experiments.study import Options, Study, label_of

ONLINE_RESULTS = ("acceptance", "revenue", "revenue_to_cost", "seconds_per_request")
_LESS_IS_BETTER = ("cost", "gap", "missing", "seconds", "cpu_seconds", "seconds_per_request")
_TIE = 1e-9  # Two sums of the same amounts may differ in their last digits.


def compared_results(study: Study) -> list[str]:
    """What the study is about first, and then what its figure shows."""
    main = ONLINE_RESULTS if study.online else ({"profit": "earned"}.get(study.objective, study.objective),)
    return list(dict.fromkeys([*main, *([study.figure["y"]] if study.figure else [])]))


def samples_of(results: pl.DataFrame, study: Study, result: str) -> pl.DataFrame:
    """A row for each variant on each independent `sample`, with its mean `value` and the instance's options.

    A generated instance is one sample, whatever the seeds. A file is the same in every repetition, so there each seed
    is one. A cost or net that leaves out a required request is not comparable, and counts as no value.
    """
    if result not in results.columns:
        return pl.DataFrame()
    options = list(study.settings["instances"])
    runs = results.filter(pl.col(result).is_not_null())
    if result in ("cost", "net") and "missing" in runs.columns and not study.online:
        runs = runs.filter(pl.col("missing").fill_null(0) == 0)
    sample = pl.concat_str("file", "seed", separator=" ") if "file" in options else pl.col("draw_seed").cast(str)
    groups = runs.group_by("variant", *options, sample=sample, maintain_order=True)
    return groups.agg(value=pl.col(result).cast(float).mean())


def curves(results: pl.DataFrame, study: Study, x: str, y: str) -> pl.DataFrame:
    """The mean of a result with its interval, by `method` and value of an option of the instances or the methods.

    A method that lacks the option has one row, in which it is null.
    """
    if not len(samples := samples_of(results, study, y)):
        return pl.DataFrame()
    variants = [
        {"variant": label_of(options), "method": label_of({k: v for k, v in options.items() if k != x}), "position": at}
        | ({} if x in study.settings["instances"] else {x: options.get(x)})
        for at, options in enumerate(study.settings["methods"])
    ]
    samples = samples.join(pl.from_dicts(variants, infer_schema_length=None), on="variant")
    samples = samples.sort(pl.col("position").min().over("method"), x)
    return means(samples, ["method", x], "value").select(pl.lit(y).alias("result"), pl.all())


def paired(results: pl.DataFrame, study: Study) -> pl.DataFrame:
    """For each result and pair of variants: the first one's wins, ties and losses, and its mean less the other's."""
    rows: list[Options] = []
    labels = [label_of(options) for options in study.settings.get("methods", ())]
    for result in compared_results(study) if len(labels) > 1 else ():
        if not len(samples := samples_of(results, study, result)):
            continue
        own = {label: samples.filter(variant=label).select("sample", "value") for label in labels}
        for one, other in itertools.combinations(labels, 2):
            if len(pairs := own[one].join(own[other], on="sample")):
                rows.append({"result": result, "method": one, "against": other, **_contest(pairs, result)})
    return pl.from_dicts(rows, infer_schema_length=None) if rows else pl.DataFrame()


def _contest(pairs: pl.DataFrame, result: str) -> Options:
    one, other = pl.col("value"), pl.col("value_right")
    lead, noise = (other - one if result in _LESS_IS_BETTER else one - other), _TIE * (one.abs() + other.abs())
    counts = pairs.select(wins=(lead > noise).sum(), ties=(lead.abs() <= noise).sum(), losses=(lead < -noise).sum())
    interval = means(pairs.select(all=0, difference=one - other), ["all"], "difference").row(0, named=True)
    figures = {"mean_difference": interval["mean"], "low": interval["low"], "high": interval["high"]}
    return {"count": len(pairs), **counts.row(0, named=True), **figures}
