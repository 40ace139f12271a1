"""The errors about one column. Each stops a run only if the spec uses that column."""

from regreport.data.readers.cells import quoted
from regreport.data.table import Stray, Table
from regreport.errors import DataError

_SHOWN = 3
_IF_CATEGORIES = "If the column holds categories, list it under data.categorical."


def check_column(table: Table, name: str) -> None:
    """Raise the column's problem, if it has one."""
    if problem := table.problems.get(name):
        raise DataError(problem.cause, problem.fix, f"{table.source}, column {quoted(name)}")


def stray_words(strays: tuple[Stray, ...], kind: str) -> DataError:
    """Make the error for words among other cells. `kind` says whether those are numbers or dates."""
    shown = [f"{quoted(stray.text)} in data row {stray.row}" for stray in strays[:_SHOWN]]
    if len(strays) > _SHOWN:
        shown.append(f"{len(strays) - _SHOWN:,} more")
    listed = " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
    key = "data.date_format" if kind == "dates" else "data.decimal and data.thousands"
    misjudged = f" If such cells are {kind}, set {key}." if strays[0].text[:1].isdigit() else ""
    return DataError(
        f"The column holds {kind}, apart from {listed}.",
        "Correct the file, or list the text under data.missing if it means that there is no value. "
        f"{_IF_CATEGORIES}{misjudged}",
    )


def either_decimal(example: str) -> DataError:
    mark, other = (",", ".") if "," in example else (".", ",")
    name = "comma" if mark == "," else "point"
    return DataError(
        f"In {quoted(example)} the {name} could be a decimal mark or a thousands separator.",
        f'Set data.decimal: "{mark}" if it is a decimal mark, or data.decimal: "{other}" if it is not.',
    )


def either_date(example: str) -> DataError:
    mark = next((mark for mark in "-." if mark in example), "/")
    year = "%Y" if example[-4:].isdigit() else "%y"
    orders = ["%d/%m/" + year, "%m/%d/" + year] + ["%y/%m/%d"] * (year == "%y")
    rival = ", or the year," if year == "%y" else ""
    formats = " or ".join(f'"{order.replace("/", mark)}"' for order in orders)
    return DataError(
        f"In dates such as {quoted(example)} either the day or the month{rival} could come first.",
        f"Set data.date_format: {formats}.",
    )


def mixed_units(symbols: tuple[str, ...]) -> DataError:
    kinds = " and ".join(
        f"with {quoted(symbol)}" if symbol else "with no sign" for symbol in symbols[:_SHOWN]
    )
    return DataError(
        f"The column mixes numbers {kinds}, which may not be on one scale.", "Write them all in one unit."
    )


def levels_alike(first: Stray, second: Stray, name: str) -> DataError:
    return DataError(
        f"The levels {quoted(first.text)} (data row {first.row}) and {quoted(second.text)} "
        f"(data row {second.row}) differ only in case, spacing or a full stop.",
        "Spell them alike in the file. If they are different levels, "
        f"list all the levels, as in data.categorical: {{{name}: [{first.text}, {second.text}, …]}}.",
    )


def repeated_name(first: int, second: int) -> DataError:
    return DataError(
        f"Columns {first} and {second} both have this name, and their values differ.",
        "Rename one of them in the file.",
    )


def uncalculated(row: int) -> DataError:
    return DataError(
        f"The sheet's row {row} has a formula that was never calculated.",
        "Open the workbook in Excel or LibreOffice, and save it again.",
    )


def numbers_in_text(example: str) -> DataError:
    return DataError(
        f"The column's numbers have a unit or other text attached, as in {quoted(example)}.",
        f"Keep only the numbers in the file. {_IF_CATEGORIES}",
    )


def other_decimal(example: str, key: str) -> DataError:
    return DataError(
        f"The column holds numbers such as {quoted(example)}, which data.{key} rules out.",
        f"Change or remove that key. {_IF_CATEGORIES}",
    )


def durations(example: str) -> DataError:
    return DataError(
        f"The column holds durations or times of day, such as {quoted(example)}.",
        f"Give them as a number of hours or seconds. {_IF_CATEGORIES}",
    )


def not_one_value_a_row() -> DataError:
    return DataError(
        "The column does not hold one number, date or text for each row.",
        "In R, make it a plain vector, as with unlist() or as.POSIXct(), and save the table again.",
    )


def with_header_advice(table: Table, advice: str) -> str:
    """Return the advice on an unknown column, given that the names may stand in another row."""
    rows = {guess.topic: guess.value for guess in reversed(table.guesses)}
    if row := rows.get("no_header"):
        advice = f"Row {row} was taken for a case, so the columns are called V1, V2 and so on."
    elif row := rows.get("further_header_row"):
        advice += f" Row {row} was passed over as a further header row."
    return f"{advice} If it holds the names, set data.header_row: {row}." if row else advice
