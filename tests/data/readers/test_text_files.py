"""Each way of saving the clean file gives the clean table, or a message."""

import csv
import io
import re

import numpy as np
import pandas as pd
import pytest

from regreport.data.table import Guess
from regreport.errors import DataError


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def quote_all(text):
    out = io.StringIO()
    csv.writer(out, quoting=csv.QUOTE_ALL).writerows(csv.reader(text.splitlines()))
    return out.getvalue()


def row_names(corner, name):
    return lambda text: "\n".join(
        (name.format(i) if i else corner) + line for i, line in enumerate(text.splitlines())
    )


def european(text):
    return text.replace(",", ";").replace(".", ",")


def below_header(line):
    return lambda text: text.replace("\n", f"\n{line}\n", 1)


FORMS = {
    "bom": (lambda t: t.encode("utf-8-sig"), None),
    "utf-16": (lambda t: t.encode("utf-16"), Guess("encoding", "utf-16")),
    "utf-16 with no mark": (lambda t: t.encode("utf-16-be"), Guess("encoding", "utf-16-be")),
    "utf-32": (lambda t: t.encode("utf-32"), Guess("encoding", "utf-32")),
    "cp1252": (lambda t: t.encode("cp1252"), Guess("encoding", "cp1252")),
    "decomposed accents": (lambda t: t.replace("é", "e\u0301"), None),
    "crlf": (lambda t: t.replace("\n", "\r\n"), None),
    "cr": (lambda t: t.replace("\n", "\r"), None),
    "mixed line ends": (lambda t: t.replace("\n", "\r\n", 2).rstrip(), None),
    "semicolons": (lambda t: t.replace(",", ";"), Guess("separator", ";")),
    "tabs": (lambda t: t.replace(",", "\t"), Guess("separator", "tab")),
    "bars": (lambda t: t.replace(",", "|"), Guess("separator", "|")),
    "spaces": (lambda t: quote_all(t).replace(",", "   "), Guess("separator", "spaces")),
    "sep line": (lambda t: "sep=;\n" + t.replace(",", ";"), Guess("separator", ";")),
    "decimal commas": (european, Guess("decimal", ",")),
    "quoted decimal commas": (lambda t: quote_all(t).replace(".", ","), Guess("decimal", ",")),
    "all quoted": (quote_all, None),
    "padded cells": (lambda t: t.replace(",", " , "), None),
    "space before quotes": (lambda t: quote_all(t).replace(",", ", "), None),
    "no-break space": (lambda t: t.replace("Ann Lee", "Ann\xa0Lee\u200b"), None),
    "colour codes": (lambda t: t.replace("Bo", "\x1b[32mBo\x1b[0m"), None),
    "line break in a cell": (lambda t: t.replace("Ann Lee", '"Ann\nLee"'), None),
    "rows end in a separator": (lambda t: t.replace("\n", ",\n").replace(",\n", "\n", 1), None),
    "header ends in a separator": (lambda t: t.replace("\n", ",\n", 1), None),
    "empty columns": (each_line(lambda line: "," + line.replace(",", ",,", 1) + ",,"), None),
    "empty rows": (lambda t: "\n" + t.replace("\nJos", "\n\n  \n,,,,,\nJos") + ",,,,,\n\n", None),
    "title": (lambda t: "Sales, by person\n\n" + t, Guess("header_row", 3)),
    "padded title": (lambda t: "Sales,,,,,\nYear:,2024,,,,\n" + t, Guess("header_row", 3)),
    "comments": (lambda t: "# one, two, three, four\n# five\n" + t, Guess("comment_lines", 2)),
    "group names": (lambda t: "who,when,size,,other,\n" + t, Guess("header_row", 2)),
    "units": (below_header(",,kg,USD,,(m)"), Guess("units_row", 2)),
    "no units": (below_header(",,-,-,,-"), Guess("units_row", 2)),
    "note": (lambda t: t + "\nFigures are provisional\n", Guess("footer_rows", 1)),
    "padded note": (lambda t: t + "Source: survey, 2024,,,,\n", Guess("footer_rows", 1)),
    "total": (lambda t: t + "Total,,7.5,1243567.5,,11.875\n", Guess("footer_rows", 1)),
    "rounded total": (lambda t: european(t + "Summe,,8,1243568,,11.88\n"), Guess("footer_rows", 1)),
    "total with no label": (lambda t: t + ",,7.5,1243567.5,,11.875\n", Guess("footer_rows", 1)),
    "mean and note": (lambda t: t + "Mean,,1.875,248713.5,,2.375\n\nn = 5\n", Guess("footer_rows", 2)),
    "least and most": (
        lambda t: t + "Min,,0.75,927,,-3.25\nMax,,3,1200000,,6.5\nN,,4,5,,5\n",
        Guess("footer_rows", 3),
    ),
    "median": (lambda t: t + "Median,,1.875,12351,,4\n", Guess("footer_rows", 1)),
    "mean with no label": (lambda t: t + "\n,,1.875,248713.5,,2.375\n,,1,5,,4\n", Guess("footer_rows", 2)),
    "R's row names": (row_names('"",', '"{}",'), Guess("id", "row_names")),
    "R's write.table": (row_names("", '"car {}",'), Guess("id", "row_names")),
    "pandas' index": (row_names(",", "{},"), Guess("id", "row_names")),
    "code fence": (lambda t: f"```csv\n{t}```\n", None),
    "markdown": (lambda t: each_line("|{}|".format)(below_header("---,---")(t).replace(",", "|")), None),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_table(form, read, clean_text, assert_clean):
    change, guess = FORMS[form]
    table = read(change(clean_text))
    assert_clean(table)
    assert guess is None or guess in table.guesses


@pytest.mark.parametrize("form", [form for form in FORMS if not re.search("total|mean|median|most", form)])
def test_form_gives_the_clean_table_in_a_long_file(form, read, clean_text, clean):
    header, body = clean_text.split("\n", 1)
    table = read(FORMS[form][0](header + "\n" + body * 50))
    pd.testing.assert_frame_equal(table.frame, pd.concat([clean] * 50, ignore_index=True), check_exact=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("k,0,5,10\na,7,3,4\nb,9,2,1\n", "Row 1 holds numbers.*data.header_row: 1.*data.header_row: 0"),
        ("x,y\n1,2\n3\n5,6\n", "Line 3 has 1 cell, but the header has 2"),
        ("x,y\n1,2\n3,4,5\n5,6\n", "Line 3 has 3 cells, but the header has 2"),
        ("x,y\n1,2,5\n2,3,5\n3,4,5\n", "Line 2 has 3 cells"),
        ("x,y,z\n" + "1,2,3\n" * 300 + "4,5", "Line 302 has 2 cells"),
        ('x,y\n1,2\n"3,4\n5,6\n', "Line 3 opens a quotation"),
        ('k,y\na,2\n"5 pipe,4\nb,5\n7",6\n', "Line 3 opens a quotation"),
        ("k,y\n" + "a,1\n" * 300 + '"b,2\nc,3\n', "Line 302 opens a quotation"),
        ("k,y\n" + "a,1\n" * 300 + 'b,"2\nc,3\n', "Line 302 opens a quotation"),
        ("k,y\na,1\nb,2\nc,4\nTotal,5\n", "Row 5 is called 'Total'.*data.footer_rows"),
        ("k,y\nAll,7\na,1\nb,2\nc,4\n", "Row 2, 'All', is the total of the rows below"),
        ("k,x,y\nWales,15,21\na,1,7\nb,2,5\nc,4,2\nd,3,3\ne,5,4\n", "Row 2, 'Wales', is the total"),
        ("k,y\nZoë,1\n".encode() + "José,2\n".encode("cp1252"), "Line 3 has a character in another encoding"),
        ("k,y\n東京,1\n".encode("cp932"), "Line 2 is not UTF-8.*data.encoding"),
        (b"%PDF-1.7 x", "a PDF document"),
        (b"<html><table></table></html>", "a web page"),
        (bytes(range(32)) * 9, "neither text"),
    ],
    ids=lambda value: repr(value[-24:]),
)
def test_a_file_that_cannot_be_trusted_is_refused(read, text, message):
    with pytest.raises(DataError, match=message) as caught:
        read(text)
    assert caught.value.place == "data.csv"


@pytest.mark.parametrize(
    "last",
    [
        "Max,7,7",
        "Total Recall,5,9",
        "All Saints,5,9",
        "Max,4,2",
        "Max,3,NA",
        "zeta,,",
        "zeta,NA,NA",
        "n,1,1",
        "#7,2,2",
    ],
)
def test_a_last_case_is_not_taken_for_a_footer(read, last):
    assert len(read(f"k,x,y\na,1,7\nb,2,5\nc,4,2\nd,3,3\ne,7,1\n{last}\n").frame) == 6


def test_the_centre_point_of_an_experiment_is_not_taken_for_a_mean(read):
    assert len(read("a,b,y\n1,1,2\n1,3,4\n3,1,4\n3,3,6\n2,2,4\n\n2,2,4\n").frame) == 6


def test_a_stray_word_is_not_taken_for_a_header_or_for_units(read):
    table = read("k,y\na,oops\nb,2\nc,none\nd,4\ne,5\nf,6\n")
    assert list(table.frame) == ["k", "y"]
    assert [stray.row for stray in table.strays["y"]] == [1, 3]


@pytest.mark.parametrize("rows_below", range(57, 62))
def test_a_cell_of_two_lines_where_the_fast_way_ends(read, rows_below):
    frame = read("y,k\n" + "1,a\n" * 250 + '2,"b\nc"\n' + "3,d\n" * rows_below).frame
    assert list(frame["k"]) == ["a"] * 250 + ["b c"] + ["d"] * rows_below


def test_the_total_of_a_long_file(read):
    table = read("x,y\n" + "1,2.5\n\n" * 300 + "300,750\n")
    assert table.frame.to_dict("list") == {"x": [1] * 300, "y": [2.5] * 300}


def test_details_above_a_narrow_table(read):
    table = read("Report,Cars\nRows,3\n\nspeed,dist\n4,2\n7,4\n8,16\n")
    assert table.frame.to_dict("list") == {"speed": [4, 7, 8], "dist": [2, 4, 16]}


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург", "Нижний Новгород", "Самара", "Ростов"]),
        ("cp1250", ["Łódź", "Białystok", "Wrocław", "Poznań", "Gdańsk", "Częstochowa"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη", "Πάτρα", "Ηράκλειο", "Λάρισα", "Βόλος"]),
        ("gbk", ["北京", "上海", "广州", "深圳", "天津", "重庆"]),
    ],
)
def test_another_code_page_is_read_rightly_or_asked_for(read, encoding, words):
    content = ("city,y\n" + "".join(f"{word},{i}\n" for i, word in enumerate(words))).encode(encoding)
    assert list(read(content, encoding=encoding).frame["city"]) == words
    try:
        assert list(read(content).frame["city"]) == words
    except DataError as error:
        assert "data.encoding" in error.fix


def test_keys_override_the_guesses(read):
    text = "a:b\n1:2\n3:4\n9:9\n"
    table = read(text, separator=":", header_row=2, footer_rows=1)
    assert table.frame.to_dict("list") == {"1": [3], "2": [4]}
    assert table.guesses == ()
    assert read("1,2\n5,7\n", header_row=0).frame.to_dict("list") == {"V1": [1, 5], "V2": [2, 7]}
    assert len(read("k,y\na,1\nb,2\nTotal,3\n", footer_rows=0).frame) == 3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"encoding": "klingon"}, "not an encoding"),
        ({"encoding": "ascii"}, "Line 2 has a character"),
        ({"separator": "::"}, "cannot be a separator"),
        ({"header_row": 99}, "past the end"),
        ({"date_format": "%Q"}, "not a date format"),
    ],
)
def test_a_wrong_key_is_named(read, clean_text, keys, message):
    with pytest.raises(DataError, match=message):
        read(clean_text, **keys)


def test_row_names_can_be_the_id(read):
    table = read('"","y"\n"Fiat",1\n"Volvo",2\n', id="row_names")
    assert table.frame.to_dict("list") == {"row_names": ["Fiat", "Volvo"], "y": [1, 2]}


def test_repeated_and_missing_names(read, problem):
    table = read("x,y,x,y,,z\n1,2,1,5,7,0\n3,4,3,6,8,0\n")
    assert list(table.frame) == ["x", "y", "y_4", "column_5", "z"]
    assert list(table.problems) == ["y"]
    assert "Columns 2 and 4 both have this name" in problem(table, "y")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x,y\n", {"x": [], "y": []}),
        ("x,y\n1,2\n", {"x": [1], "y": [2]}),
        ("annual flow\n1\n2\n3\n", {"annual flow": [1, 2, 3]}),
        ("k,2019,2020\na,5,7\nb,6,9\n", {"k": ["a", "b"], "2019": [5, 6], "2020": [7, 9]}),
        ("a, m;b, kg\n1,5;2,5\n3,5;4,5\n", {"a, m": [1.5, 3.5], "b, kg": [2.5, 4.5]}),
        ("k,y\na;b,1\nc;d,2\n", {"k": ["a;b", "c;d"], "y": [1, 2]}),
        ("  x    y\n1.5\t 20\n 12   3\n", {"x": [1.5, 12], "y": [20, 3]}),
        ('size,y\n5" pipe,1\n7" pipe,2\n', {"size": ['5" pipe', '7" pipe'], "y": [1, 2]}),
    ],
)
def test_small_tables(read, text, expected):
    assert read(text).frame.to_dict("list") == expected


def test_one_column_with_gaps_and_decimal_commas(read):
    np.testing.assert_array_equal(read("x\n1,5\n2,25\n3\n", separator=";").frame["x"], [1.5, 2.25, 3])
