import numpy as np
import pandas as pd
import pytest

from regreport.data.readers import load_table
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
