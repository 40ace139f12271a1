"""Writes finished reports, and keeps their runs in the history.

A run's record is drafted before its report is replaced, and kept only after. So a run that is killed
between the two is compared again, and its news is told twice rather than never.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from regreport.errors import RegreportError
from regreport.history.store import Draft
from regreport.progress import stage
from regreport.render.output import output_folder
from regreport.runs.index import Entry, index_files, worst_first
from regreport.runs.job import Result
from regreport.runs.plan import Slot

# With each report's place in the order of the call.
Finished = tuple[int, Slot, Result | RegreportError]


@dataclass(frozen=True)
class Published:
    entries: list[Entry]  # the worst first
    paths: list[Path]


def publish_one(slot: Slot, result: Result, out: Path, inputs: Iterable[Path]) -> Published:
    with _kept_afterwards() as drafts, output_folder(out, inputs) as output:
        output.add(result.files)
        drafts += drafts_of(slot, result)
        return Published([Entry(0, slot, result.outline)], output.commit())


def publish_batch(finished: Iterable[Finished], out: Path, inputs: Iterable[Path], time: str) -> Published:
    """Each report goes to the disk as it comes. If none can be made, the folder stays as it was."""
    entries = []
    with _kept_afterwards() as drafts, output_folder(out, inputs) as output:
        for position, slot, result in finished:
            try:
                if isinstance(result, RegreportError):
                    entries.append(Entry(position, slot, error=result))
                    continue
                drafts += drafts_of(slot, result)
            except RegreportError as error:
                entries.append(Entry(position, slot, error=error))
                continue
            with stage(f"report {len(entries) + 1}"):
                output.add({f"{slot.folder}/{name}": content for name, content in result.files.items()})
            entries.append(Entry(position, slot, result.outline, tuple(result.files)))
        entries = worst_first(entries)
        if not any(entry.outline for entry in entries):
            raise nothing_made([(entry.slot, entry.error) for entry in entries if entry.error])
        output.add(index_files(entries, time))
        return Published(entries, output.commit())


def nothing_made(errors: list[tuple[Slot, RegreportError]]) -> RegreportError:
    """The first report's error. If the others have the same, it is the spec's and no group's."""
    slot, error = errors[0]
    if len({str(each) for _, each in errors}) == 1:
        return error
    fix = f"{error.fix} None of the {len(errors):,} reports can be made.".strip()
    return type(error)(error.cause, fix, slot.placed(error.place))


def drafts_of(slot: Slot, result: Result) -> list[Draft]:
    store = slot.store
    return [store.draft(result.record, result.ledger)] if store and result.record and result.ledger else []


@contextmanager
def _kept_afterwards() -> Iterator[list[Draft]]:
    drafts: list[Draft] = []
    try:
        yield drafts
        for draft in drafts:
            draft.keep()
    finally:
        for draft in drafts:
            draft.discard()
