"""Tells where a column has changed only because it is read differently than in an earlier run."""

from regreport.data.readers.value_labels import means_no_answer
from regreport.data.table import Table
from regreport.history.record import RunRecord


def is_read_differently(table: Table, name: str, previous: RunRecord) -> bool:
    """Say whether one of the column's stored levels now counts as missing, or a missing value as a level."""
    stored = previous.columns[name]
    levels = stored.levels or {}
    for guess in table.guesses:
        if guess.column not in (name, None):
            continue
        if guess.topic == "missing" and guess.value in levels:
            return True
        if guess.topic == "no_answer" and any(map(means_no_answer, levels)):
            return True
        # The release that stored no count of rows took text such as NA for missing in every kind of file.
        is_new_level = guess.topic == "kept_level" and guess.value not in levels
        if is_new_level and stored.missing and previous.rows is None:
            return True
    return False
