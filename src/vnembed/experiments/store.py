"""A study's folder: `study.json`, and one file in `tasks/` for each task, written whole or not at all."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path

import locket

from vnembed.experiments.plan import Task, tasks_of
from vnembed.experiments.study import VERSION, Options, Study, check_version
from vnembed.formats.native import read_tree
from vnembed.formats.text.decoding import read_text, reading
from vnembed.formats.text.output import write_text
from vnembed.model.errors import InputError

_RECORD = {"kind": str, "parameters": dict, "repetition": int, "seed": int, "draw_seed": int, "rows": list}


class Store:
    """The results of `study` in `folder`. It refuses a folder that holds anything else."""

    def __init__(self, folder: Path, study: Study) -> None:
        self.folder, self.study, self.tasks = folder, study, tasks_of(study.settings)
        self._head = folder / "study.json"
        self._check()

    def _check(self) -> None:
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError("is not a folder", file=str(self.folder))
        if not self._head.exists():
            if any(not file.name.startswith(".") for file in self.folder.glob("*")):
                raise InputError("holds files, but no study; choose an empty folder", file=str(self.folder))
            return
        with reading(self._head):
            head = read_tree(self._head)
            if not isinstance(head, dict) or not isinstance(head.get("study"), dict):
                raise InputError("was not written by `vnembed experiment`; choose an empty folder")
            check_version(head.get("version"))
        old, new = head["study"], self.study.identity
        changed = [key for key in {**old, **new} if old.get(key) != new.get(key)]
        if "files" in changed and isinstance(before := old.get("files"), dict):
            edited = [name for name, digest in new["files"].items() if before.get(name, digest) != digest]
            changed[changed.index("files")] += f" ({', '.join(edited)})" * bool(edited)
        if changed and any(self.folder.glob("tasks/*.json")):
            cause = f"holds results of a study that differs in {' and '.join(changed)}; choose another folder"
            raise InputError(f"{cause}, or restore the study, which {self._head.name} records", file=str(self.folder))

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep other runs out. The system frees the lock when a run is killed."""
        self.folder.mkdir(parents=True, exist_ok=True)
        lock = locket.lock_file(str(self.folder / ".lock"), timeout=0)
        try:
            lock.acquire()
        except locket.LockError:
            raise InputError("is in use by another run", file=str(self.folder)) from None
        try:
            self._check()
            write_text(self._head, json.dumps({"version": VERSION, "study": self.study.identity}) + "\n")
            (self.folder / "tasks").mkdir(exist_ok=True)
            yield
        finally:
            lock.release()

    def save(self, task: Task, record: Options) -> None:
        write_text(self._path(task), json.dumps(record, separators=(",", ":")) + "\n")

    def records(self) -> Iterator[tuple[Task, Options]]:
        """The stored tasks, in the plan's order."""
        for task in self.tasks:
            if (path := self._path(task)).exists():
                yield task, _record(path)

    def _path(self, task: Task) -> Path:
        return self.folder / "tasks" / f"{task.key}.json"


def holds_offline_results(folder: Path) -> bool:
    """Whether a folder has results of a study that was run offline. What is wrong with it is for `Store` to tell."""
    with contextlib.suppress(InputError, OSError, LookupError, TypeError):
        return "mode" not in read_tree(folder / "study.json")["study"] and any(folder.glob("tasks/*.json"))
    return False


def failure_of(record: Options) -> str | None:
    """Why the task failed, or the first of its methods that did."""
    return next((part["error"] for part in (record, *record["rows"]) if "error" in part), None)


def _record(path: Path) -> Options:
    with reading(path):
        try:
            record = json.loads(read_text(path))
        except (ValueError, RecursionError):
            record = None
        if isinstance(record, dict) and "version" in record:
            check_version(record["version"])
            whole = all(isinstance(record.get(key), kind) for key, kind in _RECORD.items())
            if whole and all(isinstance(row, dict) for row in record["rows"]):
                return record
        raise InputError("is damaged; delete it, and the next run does that task again")
