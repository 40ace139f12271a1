"""Makes the cases' labels from the id column, and finds the cases that a spec names."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from regreport.arrays import Ints
from regreport.data.design import CaseLabel
from regreport.data.values import from_series
from regreport.errors import did_you_mean
from regreport.spec.syntax import number_text
from regreport.spec.validation import Invalid, shorten

Labels = NDArray[np.int64] | NDArray[np.object_]


def case_labels(frame: pd.DataFrame, id_column: str | None) -> Labels:
    """Return whole numbers if every id is one, and otherwise text. A row with no id is called "row 17"."""
    numbers: NDArray[np.int64] = frame.index.to_numpy(dtype=np.int64) + 1
    if id_column is None:
        return numbers
    value = from_series(frame[id_column])
    if (
        value.kind == "number"
        and ((np.abs(value.data) <= 2**53) & (value.data == np.round(value.data))).all()
    ):
        return value.data.astype(np.int64)
    text = value.as_text()
    blank = np.isnan(text.data)
    labels = np.array([*text.levels, ""], dtype=object)[np.where(blank, -1, text.data).astype(np.intp)]
    labels[blank] = [f"row {number}" for number in numbers[blank]]
    return labels


def locate(labels: Labels, wanted: Sequence[CaseLabel], among: str) -> Ints:
    """Return the positions of the cases with these labels. 7 and "7" are the same label."""
    index = pd.Index(labels)
    is_text = labels.dtype == object
    spelled = [str(label) if is_text else _whole(label) for label in wanted]
    present = set(index[index.isin(spelled)].tolist())
    for position, label in enumerate(spelled):
        if label in present:
            continue
        if is_text:
            advice = did_you_mean(shorten(label, 200), labels[:20_000].tolist())
            advice = advice or f"Cases have labels such as '{shorten(labels[0])}'."
        else:
            gaps = ", with gaps" if len(labels) <= labels.max() - labels.min() else ""
            advice = f"Their labels run from {labels.min()} to {labels.max()}{gaps}."
        raise Invalid(f"None of {among} has the label '{shorten(wanted[position])}'.", advice, position)
    return np.asarray(index.get_indexer_for(list(dict.fromkeys(spelled))), dtype=np.intp)


def _whole(label: CaseLabel) -> CaseLabel:
    with suppress(ValueError, OverflowError):
        return int(number_text(float(label)))
    return label
