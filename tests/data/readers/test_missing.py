import io

import numpy as np
import pandas as pd
import pytest

from regreport.data.readers import load_table, table_from_frame
from regreport.data.table import Guess
from regreport.errors import SpecError
from regreport.spec.keys import DataOptions
from regreport.spec.loader import load_spec

CODED = "age,pay,land\n999,999,NA\n40,-1,ZA\n999.0,7,none\n"


def gaps(table):
    return {name: np.flatnonzero(column.isna()).tolist() for name, column in table.frame.items()}


@pytest.mark.parametrize(
    ("missing", "expected"),
    [
        ({"age": [999]}, {"age": [0, 2], "pay": [], "land": [0]}),
        ({"age": 999, "land": "none"}, {"age": [0, 2], "pay": [], "land": [0, 2]}),
        ([-1, {"age": [999]}], {"age": [0, 2], "pay": [1], "land": []}),
        ([999], {"age": [0, 2], "pay": [0], "land": []}),
    ],
)
def test_a_code_is_missing_only_in_its_own_column(read, missing, expected):
    assert gaps(read(CODED, missing=missing)) == expected


@pytest.mark.parametrize("stated", [None, [], [-1], {"land": ["none"]}, [-1, {"age": [40]}]])
def test_adding_a_code_changes_nothing_else(read, stated):
    before = gaps(read(CODED, missing=stated))
    after = gaps(read(CODED, missing=DataOptions(missing=stated).missing_with({"age": [999.0]})))
    assert after == before | {"age": sorted([*before["age"], 0, 2])}


def test_a_list_is_stored_as_it_always_was():
    assert DataOptions(missing=[-999, "x"]).model_dump(exclude_defaults=True) == {"missing": ["-999", "x"]}


def test_codes_for_an_unknown_column_are_refused():
    loaded = load_spec({"data": {"missing": {"aeg": [999]}}, "model": "y ~ age"})
    with pytest.raises(SpecError, match=r"no column 'aeg'.*Did you mean 'age'"):
        load_table(loaded, pd.DataFrame({"y": [1.0], "age": [2.0]}))


@pytest.mark.parametrize("marker", [".", "?", "#NULL!", ".a", "n.a.", "(null)", ".B", "(blank)"])
def test_a_marker_is_missing_among_levels_and_among_numbers(read, marker):
    table = read(f"g,x\nlow,1\n{marker},2\nhigh,3\nlow,4\n")
    assert list(table.frame["g"].cat.categories) == ["high", "low"]
    assert Guess("missing", marker, "g") in table.guesses
    assert gaps(read(f"g,x\nlow,1\nlow,{marker}\nhigh,3\n")) == {"g": [], "x": [1]}


@pytest.mark.parametrize("marker", ["-", "missing", "na"])
def test_a_possible_level_is_missing_only_if_the_numbers_use_it_too(read, marker):
    assert gaps(read(f"g,x\na,1\n{marker},2\nb,{marker}\na,3\n")) == {"g": [1], "x": [2]}
    table = read(f"g,x\na,1\n{marker},2\nb,3\n")
    assert gaps(table) == {"g": [], "x": []}
    assert Guess("kept_level", marker, "g") in table.guesses


def test_symbols_and_listed_levels_are_not_missing(read):
    assert gaps(read("g,x\n+,1\n-,2\n?,-\n+,3\n")) == {"g": [], "x": [2]}
    assert gaps(read("g,x\nZA,1\nNA,2\n.,3\n", categorical={"g": ["NA", "ZA", "."]})) == {"g": [], "x": []}


@pytest.mark.parametrize("kind", ["parquet", "feather", "json", "dta", "frame"])
def test_a_source_with_types_says_itself_what_is_missing(read, kind):
    frame = pd.DataFrame({"land": ["NA", "ZA", None, "."], "x": ["1", "NA", "3", "4"]})
    if kind == "frame":
        table = table_from_frame(frame, DataOptions())
    elif kind == "dta":
        frame.to_stata(saved := io.BytesIO(), write_index=False)
        table = read(saved.getvalue())
    else:
        table = read(frame.to_json(orient="records") if kind == "json" else _saved(frame, kind))
    assert gaps(table) == {"land": [2], "x": [1]}
    assert Guess("kept_level", "NA", "land") in table.guesses


def _saved(frame, kind):
    getattr(frame, f"to_{kind}")(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(
    ("counts", "is_missing"),
    [
        ({"low": 9, "high": 8, "-": 2}, True),
        ({"low": 9, "high": 8, "-": 7}, False),
        ({"yes": 17, "-": 2}, False),
        (dict.fromkeys("NPKSM-", 3), False),
    ],
)
def test_a_few_dashes_among_words_are_missing_but_an_untreated_control_is_not(read, counts, is_missing):
    table = read("g,x\n" + "".join(f"{level},1\n" * count for level, count in counts.items()))
    assert len(gaps(table)["g"]) == counts["-"] * is_missing
    assert Guess("missing" if is_missing else "kept_level", "-", "g") in table.guesses


def test_a_spreadsheet_s_error_is_no_level(read):
    assert gaps(read("g,x\nlow,1\n#VALUE!,2\nhigh,3\nlow,4\n")) == {"g": [1], "x": []}
