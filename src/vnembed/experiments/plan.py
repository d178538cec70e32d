"""The tasks of a study, in an order of which every beginning is a fair sample."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from vnembed.experiments.study import Grid, Options, digest


class Task(NamedTuple):
    """Every method on one instance (kind "instances"), or one graph for each probability (kind "graphs")."""

    kind: str
    parameters: Options
    repetition: int
    seed: int = 0  # Of the methods.

    @property
    def key(self) -> str:
        return f"{self.kind}-{digest(*self)}"

    def draw_seed(self, study_seed: int) -> int:
        """The seed of the instance or graphs: the same for every method and method seed, and new in every cell."""
        return int(digest(study_seed, self.parameters, self.repetition)[:12], 16)


def tasks_of(settings: Options) -> list[Task]:
    """Repetitions are outermost, and the two kinds advance in step."""
    kinds: list[list[Task]] = []
    if "instances" in settings:
        cells = list(balanced(settings["instances"]))
        rounds = itertools.product(range(settings["repetitions"]), settings["seeds"])
        kinds.append([Task("instances", cell, repetition, seed) for repetition, seed in rounds for cell in cells])
    if graphs := settings.get("graphs"):
        kinds.append([Task("graphs", {"nodes": n}, r) for r in range(graphs["repetitions"]) for n in graphs["nodes"]])
    placed = [(position / len(tasks), task) for tasks in kinds for position, task in enumerate(tasks)]
    return [task for _, task in sorted(placed, key=lambda pair: pair[0])]


def balanced(grid: Grid) -> Iterator[Options]:
    """Every combination once. Those of the first k axes are all met before any is met again, for every k.

    The first axis counts fastest, and each later one is rotated by the earlier ones, so that it cycles meanwhile.
    """
    for digits in itertools.product(*(range(len(values)) for values in reversed(grid.values()))):
        cell, turn = {}, 0
        for digit, (name, values) in zip(reversed(digits), grid.items(), strict=True):
            at = (digit + turn) % len(values)
            cell[name], turn = values[at], turn + at
        yield cell
