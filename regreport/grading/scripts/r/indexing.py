"""R's `$`, `[[` and `[`, both to take a part of a value and to replace one."""

from dataclasses import replace

from regreport.grading.scripts.r.evaluator import REvaluator, follows
from regreport.grading.scripts.r.results import cell_of_summary, part_of_fit
from regreport.grading.scripts.r.subscripts import chosen_rows, columns_in, is_all, positions_in
from regreport.grading.scripts.r.syntax import RCall, RName
from regreport.grading.scripts.values import (
    Column,
    Constant,
    Fit,
    FitPart,
    Known,
    TableValue,
    Unknown,
    Vector,
    expect,
    items_of,
    require,
    text_of,
    texts_of,
    vector_of,
)


def _indices(r: REvaluator, call: RCall) -> list[Known | None]:
    if call.function == "$":
        key = call.parts[1]
        return [Constant(key.text) if isinstance(key, RName) else expect(key, Constant)]
    require(set(call.named) <= {"drop"})
    return [r.evaluate(node) if node else None for name, node in call.arguments[1:] if not name]


@follows("$", "[[", "[")
def _part(r: REvaluator, call: RCall) -> Known:
    whole = r.evaluate(call.parts[0])
    if isinstance(whole, TableValue) and whole.is_data_table and call.function == "[":
        (rows,) = call.parts[1:]
        require(call.arguments[1][1])
        with r.inside(whole):
            return _part_of_table(r, call, whole, [r.evaluate(rows), None])
    indices = _indices(r, call)
    if isinstance(whole, FitPart) and len(indices) == 2:
        return cell_of_summary(r, whole, *(expect(each, Constant) for each in indices))
    if isinstance(whole, TableValue):
        return _part_of_table(r, call, whole, indices)
    if isinstance(whole, Column) and indices == [None, Constant(1.0)]:
        return whole  # scale() returns a matrix of one column
    (index,) = (expect(each, Known) for each in indices)
    if isinstance(whole, Column):
        return replace(whole, rows=chosen_rows(r, whole.rows, index))
    if isinstance(whole, Fit | FitPart):
        return part_of_fit(r, whole, expect(index, Constant))
    vector = expect(whole, Vector)
    if isinstance(index, Constant) and isinstance(index.value, str):
        return expect(vector.entries()[index.value], Known)
    picked = [vector.items[i] for i in positions_in(index, len(vector.items))]
    return expect(picked[0], Known) if len(picked) == 1 else Vector(tuple(picked))


def _part_of_table(r: REvaluator, call: RCall, frame: TableValue, indices: list[Known | None]) -> Known:
    rows, columns = [None, *indices][-2:]
    require(len(indices) <= 2)
    if rows is not None:
        kept = chosen_rows(r, frame.rows, rows)
        frame = frame.with_rows(r.operations.renumbered(kept, 1) if frame.is_tibble else kept)
    if columns is None:
        return frame
    names = columns_in(frame, columns)
    drops = len(indices) == 2 and not frame.is_tibble and "drop" not in call.named
    return (
        frame.column(names[0]) if call.function != "[" or (drops and len(names) == 1) else frame.select(names)
    )


def with_part(r: REvaluator, target: RCall, value: Known | Unknown) -> Known:
    """Return the value of the target's first argument after `target <- value`."""
    whole = r.evaluate(target.parts[0])
    if target.function in ("names", "colnames"):
        frame = expect(whole, TableValue)
        return frame.renamed(dict(zip(frame.names(), texts_of(expect(value, Known)), strict=True)))
    if target.function == "levels":
        labels = texts_of(expect(value, Known))
        require(len(set(labels)) == len(labels) and not expect(whole, Column).rows.conditions)
        return r.operations.call("factor", whole, labels=vector_of(labels))
    if target.function in ("rownames", "row.names"):
        frame = expect(whole, TableValue)
        if isinstance(value, Column):
            return frame.with_rows(replace(frame.rows, labels=r.operations.in_rows(frame.rows, value)))
        require(value == Vector() or value == vector_of(range(1, r.data.count(frame.rows) + 1)))
        return frame.with_rows(r.operations.renumbered(frame.rows, 1))
    require(target.function in ("$", "[[", "["))
    indices = _indices(r, target)
    if isinstance(whole, TableValue):
        return _with_cells(r, whole, indices, value)
    (index,) = (expect(each, Known) for each in indices)
    if isinstance(whole, Column):
        return _overwritten(r, whole, index, expect(value, Constant))
    vector = expect(whole, Vector)
    if is_all(index, str):
        return vector.with_entry(text_of(index), value)
    positions, items = positions_in(index, len(vector.items)), items_of(expect(value, Known))
    new = dict(zip(positions, items * len(positions) if len(items) == 1 else items, strict=True))
    return Vector(tuple(new.get(i, item) for i, item in enumerate(vector.items)), vector.names)


def _with_cells(
    r: REvaluator, frame: TableValue, indices: list[Known | None], value: Known | Unknown
) -> TableValue:
    rows, columns = [None, *indices][-2:]
    names = columns_in(frame, expect(columns, Known))
    if value == Vector():
        return frame.without(names)
    if isinstance(value, TableValue) and rows is None:
        parts: list[Known | Unknown] = [value.column(name) for name in value.names()]
    else:
        parts = [value] * len(names)
    for name, part in zip(names, parts, strict=True):
        if rows is not None:
            part = _overwritten(r, frame.column(name), rows, expect(part, Constant))
        frame = r.session.with_column(r.operations, frame, name, part)
    return frame


def _overwritten(r: REvaluator, column: Column, index: Known, value: Constant) -> Column:
    """A condition picks the rows. A row that is picked by its number is a change to the data."""
    condition = r.operations.never_missing(expect(index, Column))
    require(r.data.kind(expect(index, Column)) == "truth" or not r.data.is_at_hand)
    return r.operations.call("ifelse", condition, value, column)
