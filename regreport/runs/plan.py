"""Which reports a call asks for. Each table is read once, and held only while a report still needs it."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from regreport.data.readers import load_table, reading_choices
from regreport.data.readers.source import locate
from regreport.data.table import Table
from regreport.errors import RegreportError
from regreport.history.store import Store
from regreport.passes.run_context import Group, RunContext
from regreport.progress import stage
from regreport.runs.groups import Groups
from regreport.runs.names import folder_names, history_name
from regreport.spec.loader import LoadedSpec
from regreport.spec.responses import formula_for, several_responses
from regreport.spec.syntax import Node


@dataclass(frozen=True)
class Source:
    """A spec of the call, or the reason why it cannot be loaded."""

    path: str  # as it was typed
    loaded: LoadedSpec | RegreportError


@dataclass(frozen=True)
class Slot:
    """One report's place in the output and in the history."""

    spec: str
    loaded: LoadedSpec | None = None
    folder: str = ""  # from the output folder
    group: Group | None = None
    ungrouped: int = 0  # rows of this spec that have no value of `by`

    @property
    def name(self) -> str:
        """For messages. The spec is named unless it is the call's only one."""
        if self.group is None:
            return self.spec
        return f"{f'{self.spec}, ' if '/' in self.folder else ''}{self.group.column} = {self.group.value}"

    def placed(self, message: str) -> str:
        """The message after this report's name, unless it starts with that."""
        return message if message.startswith(self.name) else f"{self.name}: {message}".removesuffix(": ")

    @property
    def store(self) -> Store | None:
        if not self.loaded or not self.loaded.spec.history:
            return None
        name = history_name(self.loaded, self.group.value if self.group else None)
        return Store(self.loaded.path(self.loaded.spec.history), name)


@dataclass(frozen=True)
class Work:
    """All that one report is made from."""

    loaded: LoadedSpec
    table: Table
    context: RunContext


Planned = tuple[Slot, Work | RegreportError]


def reports_of(slot: Slot, loaded: LoadedSpec, table: Table, time: str) -> Iterator[Planned]:
    """The spec's one report, or one for each of its groups."""
    if responses := several_responses(loaded):
        yield from _for_each_response(slot, loaded, responses, table, time)
        return
    if not loaded.spec.by:
        yield _planned(slot, loaded, table, time)
        return
    groups = Groups(loaded, table)
    for name, (group, own, part) in zip(folder_names(groups.values), groups, strict=True):
        folder = f"{slot.folder}/{name}".lstrip("/")
        yield _planned(replace(slot, folder=folder, group=group, ungrouped=groups.ungrouped), own, part, time)


def _for_each_response(
    slot: Slot, loaded: LoadedSpec, responses: list[Node], table: Table, time: str
) -> Iterator[Planned]:
    if loaded.spec.by:
        raise loaded.error("'by' cannot be combined with several responses.", "Write a spec for each.", "by")
    # One response is never offered as a predictor of another.
    table = replace(table, ruled_out=table.ruled_out.union(*(node.columns() for node in responses)))
    for name, node in zip(folder_names([node.name for node in responses]), responses, strict=True):
        own = replace(loaded.revised({"model.formula": formula_for(loaded, node)}), sha256=loaded.sha256)
        folder, group = f"{slot.folder}/{name}".lstrip("/"), Group("response", node.name, "")
        yield _planned(replace(slot, folder=folder, group=group), own, table, time)


def _planned(slot: Slot, loaded: LoadedSpec, table: Table, time: str) -> Planned:
    try:
        past = store.read() if (store := slot.store) else None
    except RegreportError as error:
        return slot, error
    return slot, Work(loaded, table, RunContext(time, slot.group, past))


def plan(sources: Sequence[Source], time: str) -> Iterator[Planned]:
    tables = _Tables([each.loaded for each in sources if isinstance(each.loaded, LoadedSpec)])
    histories: dict[tuple[str, str | None], str] = {}
    folders = _spec_folders([Path(each.path) for each in sources]) if len(sources) > 1 else [""]
    for source, folder in zip(sources, folders, strict=True):
        loaded = source.loaded
        if isinstance(loaded, RegreportError):
            yield Slot(source.path), loaded
            continue
        slot = Slot(source.path, loaded, folder)
        try:
            table = tables.take(loaded)
            if store := slot.store:
                owner = histories.setdefault((os.path.realpath(store.folder), loaded.spec.by), source.path)
                if owner != source.path:
                    cause = f"{owner} has the same name and the same history, so their runs would mix."
                    raise loaded.error(cause, "Rename one, or give it another folder.", "history")
            yield from reports_of(slot, loaded, table, time)
        except RegreportError as error:
            yield slot, type(error)(*error.args)


def _spec_folders(paths: list[Path]) -> list[str]:
    """Specs of one name, such as each project's spec.yaml, are told apart by their folders."""
    counts = Counter(path.stem for path in paths)
    names = [
        path.stem if counts[path.stem] == 1 else f"{path.absolute().parent.name}-{path.stem}"
        for path in paths
    ]
    return folder_names(names, [str(path) for path in paths])


def inputs_of(loaded: LoadedSpec) -> list[Path]:
    """Return the files that the spec reads, with each pattern replaced by the file that it stands for."""
    found = []
    for path in loaded.inputs():
        with suppress(RegreportError, OSError):
            found.append(locate(path))
    return found


class _Tables:
    def __init__(self, specs: list[LoadedSpec]) -> None:
        self._uses = Counter(map(_reading, specs))
        self._held: dict[str, Table | RegreportError] = {}
        self._has_read_input = False

    def take(self, loaded: LoadedSpec) -> Table:
        key = _reading(loaded)
        if key not in self._held:
            try:
                self._held[key] = self._read(loaded)
            except RegreportError as error:
                self._held[key] = error
        self._uses[key] -= 1
        table = self._held[key] if self._uses[key] else self._held.pop(key)
        if isinstance(table, RegreportError):
            raise table
        return table

    def _read(self, loaded: LoadedSpec) -> Table:
        if loaded.spec.data.path == "-":
            if self._has_read_input:
                cause = "An earlier spec has read standard input, with other keys for reading it."
                raise loaded.error(cause, "Save the table to a file.", "data", "path")
            self._has_read_input = True
        with stage("read"):
            return load_table(loaded)


def _reading(loaded: LoadedSpec) -> str:
    """Return a key that two specs share only if they read the same table in the same way."""
    data = loaded.spec.data
    path = os.path.realpath(loaded.path(data.path)) if data.path else None
    options = data.model_dump(mode="json", exclude={"path", "where", "exclude"})
    return json.dumps([path, options, reading_choices(loaded)], sort_keys=True)
