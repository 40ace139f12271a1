"""Finds which rows of the table are new, changed or gone since the last run."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from regreport.arrays import Ints
from regreport.history.ledger import Digests, RowLedger, row_digests, short_digests
from regreport.history.record import StoredRows
from regreport.history.store import Past
from regreport.passes.changes.snapshot import analysed_columns
from regreport.passes.study import Study

# Without an id, the analysis's own columns identify the rows if they tell this share of them apart.
_DISTINCTIVE = 0.99
# Where rows have gone and fewer than this share are distinct, a new row would often pass for a gone one.
_TOO_ALIKE = 0.5
# Changed rows are tested with the new ones, unless they are so few that they are surely corrections.
_CORRECTIONS = 0.1


@dataclass(frozen=True)
class Arrivals:
    counts: StoredRows
    # For each row of the table:
    batches: Ints
    digests: Digests  # of the columns that the analysis draws on
    ledger: RowLedger  # for the next run


def arrivals_of(study: Study, past: Past) -> Arrivals:
    frame, id_column = study.table.frame, study.spec.data.id
    analysed = tuple(sorted(name for name in analysed_columns(study) if name in frame))

    @cache
    def digests(columns: tuple[str, ...]) -> Digests:
        return row_digests(frame, columns)

    @cache
    def ordering(columns: tuple[str, ...]) -> Ints:
        return np.argsort(digests(columns), kind="stable")

    last = past.runs[-1].rows if past.runs else None
    latest = max((run.rows.batch for run in past.runs if run.rows), default=0)
    earlier = past.ledger.up_to(last.batch) if past.ledger and last else None
    counts, batches = StoredRows(total=len(frame), batch=latest + 1), np.full(len(frame), latest + 1)
    if earlier and {*earlier.key_columns, *earlier.content_columns} <= set(frame.columns):
        order = ordering(earlier.key_columns)
        places = np.empty(len(frame), np.intp)
        places[order] = earlier.find(digests(earlier.key_columns)[order])
        counts, batches = _compared(earlier, places, digests(earlier.content_columns), latest)
        if past.runs[-1].data_sha256 == study.table.sha256 and len(earlier.keys) == len(frame):
            # The same data has only been read differently, under another spec or by another release.
            counts = StoredRows(total=len(frame), batch=latest, new=0, changed=0, gone=0)
            batches = np.minimum(batches, latest)

    if id_column in frame:
        key_columns, content_columns = (str(id_column),), analysed
    else:
        is_distinctive = _distinct_share(digests(analysed)[ordering(analysed)]) >= _DISTINCTIVE
        key_columns, content_columns = analysed if is_distinctive else tuple(sorted(frame.columns)), ()  # type: ignore[assignment]
    order = ordering(key_columns)
    keys = digests(key_columns)[order]
    if _distinct_share(keys) < 1:
        order = order[np.lexsort((batches[order], keys))]
    contents = short_digests(digests(content_columns)[order])
    ledger = RowLedger(key_columns, content_columns, keys, contents, batches[order].astype(np.uint32))
    return Arrivals(counts, batches, digests(analysed), ledger)


def _compared(earlier: RowLedger, places: Ints, contents: Digests, latest: int) -> tuple[StoredRows, Ints]:
    is_new, total = places < 0, len(places)
    new = int(is_new.sum())
    gone = len(earlier.keys) - (total - new)
    if not len(earlier.keys) or (gone and _distinct_share(earlier.keys) < _TOO_ALIKE):
        return StoredRows(total=total, batch=latest + 1), np.full(total, latest + 1)
    is_changed = ~is_new & (earlier.contents[places] != short_digests(contents))
    changed = int(is_changed.sum())
    has_arrived = is_new | is_changed if changed > _CORRECTIONS * new else is_new
    counts = StoredRows(
        total=total, batch=latest + int(has_arrived.any()), new=new, changed=changed, gone=gone
    )
    return counts, np.where(has_arrived, counts.batch, earlier.batches[places].astype(np.intp))


def _distinct_share(sorted_keys: Digests) -> float:
    return (1 + np.count_nonzero(sorted_keys[1:] != sorted_keys[:-1])) / len(sorted_keys)
