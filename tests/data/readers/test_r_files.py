"""The files were written by R, with r_files/make.R."""

import gzip
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from regreport.data.table import Guess
from regreport.errors import DataError


def saved(name):
    return (Path(__file__).with_name("r_files") / name).read_bytes()


@pytest.mark.parametrize("name", ["trial.rds", "trial-version-2.rds"])
def test_every_kind_of_column(read, problem, name):
    table = read(saved(name), id="row_names")
    expected = {
        "row_names": pd.Categorical(["a", "b", "c"]),
        "dose": [1.5, np.nan, 3],
        "count": [2, 5, np.nan],
        "run": [1.0, 2, 3],
        "cured": pd.Categorical(["TRUE", None, "FALSE"]),
        "land": pd.Categorical(["NA", None, "Zoë"]),
        "grade": pd.Categorical(["high", "low", None], ["low", "high"], ordered=True),
        "day": np.array(["2024-01-05", "NaT", "1969-12-31"], "datetime64[us]"),
        "moment": np.array(["2024-01-05 09:30", "2024-07-01 10:00", "NaT"], "datetime64[us]"),
        "scaled": [-1.0, 0, 1],
        "pair.yes": [1.0, 2, 3],
        "pair.no": [4.0, 5, 6],
        "sorted": [1.0, 2, 3],
        "digits": [7.0, 8, 9],
        "latin": pd.Categorical(["é", "a", "a"]),
        "rating": pd.Categorical(["good", "poor", None], ["poor", "good"], ordered=True),
        "nested": [np.nan] * 3,
    }
    pd.testing.assert_frame_equal(table.frame, pd.DataFrame(expected), check_exact=True)
    assert (table.labels, table.codes) == ({"dose": "Dose (mg)"}, {"rating": {"poor": 1, "good": 2}})
    assert "one number, date or text for each row" in problem(table, "nested")


def test_a_workspace_s_functions_and_models_are_passed_over(read):
    table = read(saved("one-table.RData"))
    assert table.frame.to_dict("list") == {"speed": [4, 4, 7], "dist": [2, 10, 4]}
    assert Guess("r_object", "cars") in table.guesses
    matrix = read(saved("one-table.RData"), sheet="matrices$small")
    assert matrix.frame.to_dict("list") == {"u": [1, 2], "v": [0.5, 4]}


def test_a_list_of_columns_is_a_table(read):
    assert read(saved("columns.rds")).frame.to_dict("list") == {"speed": [4, 4, 7], "dist": [2, 10, 4]}


def test_the_sheet_chooses_among_tables(read):
    assert list(read(saved("two-tables.RData"), sheet="pressure").frame["temperature"]) == [0, 20]


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("two-tables.RData", {}, "holds 2 tables. Set data.sheet to one of 'cars', 'pressure'"),
        ("two-tables.RData", {"sheet": "car"}, "no table 'car'. Did you mean 'cars'"),
        ("model.rds", {}, "holds no data frame"),
        ("sequence.rds", {}, "unpacks to more than the limit"),
    ],
)
def test_refusals(read, name, keys, message):
    with pytest.raises(DataError, match=message):
        read(saved(name), **keys)


HEADER = b"X\n" + struct.pack(">iii", 2, 0, 0)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + struct.pack(">ii", 14, 2**31 - 1), "longer than the file"),
        (HEADER + struct.pack(">ii", 19, 1) * 100_000, "cannot be read as an R data file"),
        (
            HEADER + struct.pack(">ii", 19, 3_000_000) + struct.pack(">i", 254) * 3_000_000,
            "more than the limit",
        ),
        (b"RDA3\nA\n3\n262914\n", "saved as text"),
    ],
    ids=["a false length", "deep lists", "countless objects", "ascii"],
)
def test_a_file_that_would_exhaust_the_reader_is_refused(read, content, message):
    with pytest.raises(DataError, match=message):
        read(content)


@pytest.mark.parametrize("name", ["trial.rds", "one-table.RData"])
def test_a_damaged_file_gives_a_table_or_a_message(read, name):
    whole, rng, refused = gzip.decompress(saved(name)), np.random.default_rng(0), 0
    for at in rng.integers(20, len(whole), 60):
        for damaged in (whole[:at], whole[:at] + rng.bytes(1) + whole[at + 1 :]):
            try:
                read(damaged)
            except DataError:
                refused += 1
    assert refused >= 60
