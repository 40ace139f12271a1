"""Reads an R subscript: numbers to take or to drop, truth values, or names."""

from regreport.grading.scripts.r.evaluator import REvaluator
from regreport.grading.scripts.values import (
    Column,
    Constant,
    Known,
    Rows,
    TableValue,
    items_of,
    require,
    texts_of,
    vector_of,
    whole_numbers_of,
)


def is_all(index: Known, kind: type) -> bool:
    return all(isinstance(item, Constant) and isinstance(item.value, kind) for item in items_of(index))


def positions_in(index: Known, count: int) -> list[int]:
    """Return the positions, from 0, that numbers or truth values pick among so many items."""
    if items_of(index) and is_all(index, bool):
        require(len(items_of(index)) == count)
        return [i for i, item in enumerate(items_of(index)) if item == Constant(True)]
    numbers = whole_numbers_of(index)
    if numbers and max(numbers) < 0:
        return [i for i in range(count) if -i - 1 not in numbers]
    require(all(0 < number <= count for number in numbers))
    return [number - 1 for number in numbers]


def columns_in(frame: TableValue, index: Known) -> list[str]:
    if is_all(index, str):
        return texts_of(index)
    return [frame.names()[i] for i in positions_in(index, len(frame.names()))]


def chosen_rows(r: REvaluator, rows: Rows, index: Known) -> Rows:
    if isinstance(index, Column) and index.expression.text.startswith("-") and r.data.kind(index) == "number":
        # These are numbers for certain. Positive ones might be row names, which are matched as text.
        index = vector_of(r.data.numbers(index).tolist())
    if isinstance(index, Column):
        return r.operations.keep(rows, index)
    if is_all(index, bool):
        index = vector_of([i + 1 for i in positions_in(index, r.data.count(rows))])
    numbers = whole_numbers_of(index)
    if numbers and max(numbers) < 0:
        return r.operations.drop_positions(rows, [-number for number in numbers])
    require(numbers and min(numbers) > 0)
    return r.operations.keep_positions(rows, numbers, r.session.line)
