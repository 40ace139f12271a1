"""Value labels, stored orders of levels, and levels that differ only in case."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet

from regreport.data.readers import table_from_frame
from regreport.data.readers.value_labels import means_no_answer
from regreport.data.table import Guess
from regreport.spec.keys import DataOptions

SCALE = {1: "poor", 2: "fair", 3: "good"}


@pytest.fixture(params=["dta", "sav"])
def labelled(request, read, tmp_path):
    """Read a file whose column `q` has these codes and value labels."""

    def read_codes(codes, labels, **keys):
        write = getattr(pyreadstat, f"write_{request.param}")
        write(pd.DataFrame({"q": codes}), tmp_path / "survey", variable_value_labels={"q": labels})
        return read((tmp_path / "survey").read_bytes(), **keys)

    return read_codes


def levels(table):
    return list(table.frame["q"].cat.categories)


def test_labels_keep_the_order_of_their_codes(labelled):
    table = labelled([3, 1, 2, 1], SCALE)
    assert (levels(table), table.frame["q"].cat.ordered) == (["poor", "fair", "good"], True)
    assert list(table.frame["q"]) == ["good", "poor", "fair", "poor"]
    assert table.codes == {"q": {"poor": 1, "fair": 2, "good": 3}}


@pytest.mark.parametrize("extra", [{9: "Refused"}, {-1: "Don't know"}, {4: "DK", 5: "No answer"}])
def test_a_label_that_means_no_answer_is_missing(labelled, extra):
    table = labelled([3, 1, 2, *extra], SCALE | extra)
    assert levels(table) == ["poor", "fair", "good"]
    assert table.frame["q"].isna().sum() == len(extra)


def test_a_next_code_stays_a_level_but_is_no_point_of_the_scale(labelled):
    table = labelled([3, 1, 2, 4], SCALE | {4: "Unknown"})
    assert levels(table) == ["poor", "fair", "good", "Unknown"]
    assert np.isnan(table.codes["q"]["Unknown"])


@pytest.mark.parametrize("labels", [{0: "Granted", 1: "Refused"}, {1: "no", 2: "Don't know", 3: "yes"}])
def test_a_real_outcome_and_the_middle_of_a_scale_are_answers(labelled, labels):
    assert labelled(list(labels), labels).codes["q"] == {label: code for code, label in labels.items()}


def test_a_scale_with_labelled_ends_stays_numbers(labelled):
    table = labelled([1, 2, 3, 5, 9], {1: "low", 5: "high", 9: "Refused"})
    np.testing.assert_array_equal(table.frame["q"], [1, 2, 3, 5, np.nan])
    assert Guess("some_value_labels", "1 = low, 5 = high", "q") in table.guesses


def test_codes_that_share_a_label_stay_apart(labelled):
    assert levels(labelled([1, 2, 3], {1: "low", 2: "some", 3: "some"})) == ["low", "some (2)", "some (3)"]


def test_a_label_or_its_code_can_be_stated_missing(labelled):
    for stated in ("fair", 2):
        assert levels(labelled([1, 2, 3], SCALE, missing={"q": [stated]})) == ["poor", "good"]


def test_labels_that_mean_no_answer():
    absent = [
        "REFUSED",
        "-9. Refused",
        "DK/NA",
        "Don’t know (VOL.)",
        "Prefer not to say",
        "N/A",
        "Weiß nicht",
        "Not sure",
        "No opinion",
        "Invalid",
    ]
    answers = ["Refused treatment", "None", "No", "Neutral", "Other", "Missing teeth", "(1)", ""]
    assert [label for label in absent + answers if means_no_answer(label)] == absent


@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize("kind", ["frame", "parquet", "feather", "stata"])
def test_a_stored_order_is_kept(read, kind, ordered):
    column = pd.Categorical(["mid", "high", None, "low"], ["low", "unused", "mid", "high"], ordered=ordered)
    frame = pd.DataFrame({"q": column})
    if kind == "frame":
        table = table_from_frame(frame, DataOptions())
    else:
        getattr(frame, f"to_{kind}")(saved := io.BytesIO())
        table = read(saved.getvalue())
    assert (levels(table), table.frame["q"].cat.ordered) == (["low", "mid", "high"], True)
    assert list(table.frame["q"].cat.codes) == [1, 2, -1, 0]


def test_the_order_survives_a_file_of_several_parts(read):
    column = pd.Categorical(["mid"] * 9000 + ["high", "low"], ["low", "mid", "high"])
    parquet.write_table(pa.table({"q": column}), saved := io.BytesIO(), row_group_size=5000)
    assert levels(read(saved.getvalue())) == ["low", "mid", "high"]


@pytest.mark.parametrize(
    ("counts", "are_distinct"),
    [
        ({"m": 8, "M": 8, "k": 8, "o": 16}, True),
        ({"o": 4, "O": 8, "a": 4, "b": 4, "c": 8, "d": 8}, True),
        ({"aa": 3, "Aa": 12, "AA": 30}, True),
        ({"m": 2, "M": 14, "k": 8}, False),
        ({"m": 8, "M": 8, "f": 8, "F": 8}, False),
        ({"north": 8, "North": 8, "south": 16}, False),
    ],
)
def test_levels_that_differ_in_case_are_kept_apart_only_in_a_design(read, counts, are_distinct):
    table = read("q,y\n" + "".join(f"{level},1\n" * count for level, count in counts.items()))
    assert ("q" not in table.problems) == are_distinct
    assert any(guess.topic == "distinct_levels" for guess in table.guesses) == are_distinct


def test_what_many_questions_of_a_survey_share_is_said_once(read, tmp_path):
    answers = pd.DataFrame({f"q{i}": [1, 2, 3, 9] for i in range(20)})
    labels = dict.fromkeys(answers, SCALE | {9: "Refused"})
    pyreadstat.write_sav(answers, tmp_path / "survey", variable_value_labels=labels)
    guesses = read((tmp_path / "survey").read_bytes()).guesses
    assert set(guesses) == {Guess("value_labels", "all"), Guess("no_answer", "9 = Refused")}
