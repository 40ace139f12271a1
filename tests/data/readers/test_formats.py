"""Each format, written by another library, gives the clean table."""

import bz2
import gzip
import io
import json
import lzma
import struct
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
import xlsxwriter
import xlwt

from regreport.data.table import Guess, Stray
from regreport.errors import DataError, RegreportError
from regreport.resources import defaults


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def rezipped(content, member, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[member]
    return zipped(members | {member: members[member].replace(old, new)})


def workbook(change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(out := io.BytesIO())
    return out.getvalue()


def rows_of(frame):
    return [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def write_xls(frame, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate(rows_of(frame)):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, xlwt.easyxf(num_format_str="YYYY-MM-DD" if j == 1 else "General"))
    book.save(path)


def write_json(**keys):
    return lambda frame, path: frame.to_json(path, date_format="iso", **keys)


def as_text(frame):
    return frame.astype({"flag": str}).assign(flag=np.where(frame["flag"], "TRUE", "FALSE"))


WRITERS = {
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, startrow=2, startcol=1),
    "xls": write_xls,
    "ods": lambda frame, path: frame.to_excel(path, index=False, engine="odf"),
    "parquet": lambda frame, path: frame.set_axis([5, 3, 8, 1, 2]).to_parquet(path),
    "feather": lambda frame, path: frame.to_feather(path),
    "records.json": write_json(orient="records"),
    "columns.json": write_json(orient="columns"),
    "split.json": write_json(orient="split"),
    "jsonl": write_json(orient="records", lines=True),
    "114.dta": lambda frame, path: as_text(frame).to_stata(path, write_index=False),
    "118.dta": lambda frame, path: as_text(frame).to_stata(
        path, version=118, convert_dates={"day": "td"}, write_index=False
    ),
    "sav": lambda frame, path: pyreadstat.write_sav(as_text(frame), path),
    "zsav": lambda frame, path: pyreadstat.write_sav(as_text(frame), path, compress=True),
    "xpt": lambda frame, path: pyreadstat.write_xport(as_text(frame), path),
}
PACKERS = {
    "gzip": gzip.compress,
    "gzip in parts": lambda content: gzip.compress(content[:50]) + gzip.compress(content[50:]),
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda content: pa.compress(content, "zstd", asbytes=True),
    "zip": lambda content: zipped(
        {"a/data.csv": content, "__MACOSX/a/._data.csv": "", "README.txt": "hello"}
    ),
}


@pytest.fixture
def saved(clean, tmp_path):
    def save(kind):
        path = tmp_path / f"saved.{kind}"
        WRITERS[kind](clean.assign(name=clean["name"].astype(str), flag=clean["flag"] == "TRUE"), path)
        return path.read_bytes()

    return save


@pytest.mark.parametrize("kind", WRITERS)
def test_format_is_known_by_its_content(kind, saved, read, assert_clean):
    assert_clean(read(saved(kind), "export"))


@pytest.mark.parametrize("kind", WRITERS)
def test_a_truncated_file_is_refused(kind, saved, read):
    content = saved(kind)
    with pytest.raises(DataError, match="complete"):
        read(content[: len(content) // 2])


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind not in ("sav", "zsav", "xpt")])
def test_random_damage_gives_a_table_or_a_message(kind, saved, read):
    rng, content, outcomes = np.random.default_rng(0), saved(kind), []
    for _ in range(15):
        damaged = np.frombuffer(content, np.uint8).copy()
        damaged[rng.integers(len(content), size=3)] = rng.integers(256, size=3)
        try:
            outcomes.append(len(read(damaged.tobytes()).frame) <= 10)
        except DataError as error:
            outcomes.append(bool(error.fix))
    assert all(outcomes)


@pytest.mark.parametrize("packer", PACKERS)
def test_compressed(packer, read, clean_text, assert_clean):
    content = PACKERS[packer](clean_text.encode())
    assert_clean(read(content))
    with pytest.raises(DataError, match="damaged or incomplete"):
        read(content[:-30])


@pytest.mark.parametrize("packer", PACKERS)
def test_the_unpacked_size_is_limited(packer, read, monkeypatch):
    monkeypatch.setitem(defaults()["limits"], "decompressed_bytes", 5000)
    with pytest.raises(DataError, match="limit of 5,000 bytes"):
        read(PACKERS[packer](b"x,y\n" + b"1,2\n" * 2000))


def test_a_stream_too_large_to_keep_while_measuring(read, clean_text, assert_clean, monkeypatch):
    monkeypatch.setattr("regreport.data.readers.archives._CHUNK", 16)
    monkeypatch.setattr("regreport.data.readers.archives._KEPT_CHUNKS", 2)
    for pack in PACKERS.values():
        assert_clean(read(pack(clean_text.encode())))


@pytest.mark.parametrize("kind", ["xlsx", "ods", "parquet", "feather", "sav"])
def test_the_limit_holds_inside_other_formats(kind, saved, read, monkeypatch):
    monkeypatch.setitem(defaults()["limits"], "decompressed_bytes", 100)
    with pytest.raises(DataError, match="limit of 100 bytes"):
        read(saved(kind))


def test_a_member_that_understates_its_size_is_refused(saved, read):
    content = bytearray(saved("xlsx"))
    entry = content.rindex(b"xl/worksheets/sheet1.xml") - 46
    struct.pack_into("<I", content, entry + 24, 10)
    with pytest.raises(DataError, match="damaged"):
        read(bytes(content))


def test_an_archive_must_hold_one_table(read):
    with pytest.raises(DataError, match="2 files"):
        read(zipped({"a.csv": "x\n1", "b.csv": "x\n2"}))


def test_a_sheet_that_spans_billions_of_cells_is_refused(read, saved):
    far = workbook(lambda book: book["a"].cell(1_048_576, 16_384, 1), a=[["x"], [1]])
    row = b"<table:table-row>"
    repeated = rezipped(
        saved("ods"), "content.xml", row, row[:-1] + b' table:number-rows-repeated="900000000">'
    )
    for content in (far, repeated):
        with pytest.raises(DataError, match="A sheet spans"):
            read(content)


def test_too_many_columns_are_refused(read):
    with pytest.raises(DataError, match="20,001 columns"):
        read("x," * 20_000 + "x\n")
    with pytest.raises(DataError, match="Line 3002 has 16,001 cells"):
        read("x y\n" + "1 2\n" * 3000 + "1 " * 16_001)


def test_the_sheet_with_the_table_is_found(read, clean, assert_clean):
    other = [["a", "b"], [1, 2], [3, 4], [5, 7]]
    content = workbook(
        lambda book: setattr(book["old"], "sheet_state", "hidden"),
        cover=[["Sales report"], ["Year", 2024]],
        old=other,
        sales=[["Sales"], [], *rows_of(clean), ["Total", None, 7.5, 1243567.5]],
        **{"2024": other},
    )
    table = read(content)
    assert_clean(table)
    assert table.guesses == (Guess("sheet", "sales"), Guess("header_row", 3), Guess("footer_rows", 1))
    for sheet in ("OLD", 2, 2024):
        assert list(read(content, sheet=sheet).frame) == ["a", "b"]
    with pytest.raises(DataError, match="Did you mean 'sales'"):
        read(content, sheet="sale")


def xls_with(change, rows=5):
    """The table is on the second sheet. `change` gets its row 3, whose cell B3 is still to be written."""
    book = xlwt.Workbook()
    book.add_sheet("cover").row(2).set_cell_error(0, "#REF!")
    sheet = book.add_sheet("data", cell_overwrite_ok=True)
    for i, row in enumerate([["x", "y"], *([i, i * i] for i in range(rows))]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    change(sheet.row(2))
    book.save(out := io.BytesIO())
    return out.getvalue()


def ods_with(cell):
    pd.DataFrame({"x": [1, 2, 3], "y": [5, 77, 6]}).to_excel(out := io.BytesIO(), index=False, engine="odf")
    stored = b'office:value-type="float" office:value="77"><text:p>77</text:p>'
    return rezipped(out.getvalue(), "content.xml", stored, b'table:formula="of:=1/0"' + cell)


def xlsxwriter_with(*rows, result=0):
    with xlsxwriter.Workbook(out := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(rows):
            sheet.write_row(i, 0, row)
        sheet.write_formula("D2", "=1+1", None, result)
    return out.getvalue()


def uncalculated_xls():
    return xls_with(lambda row: row.write(1, xlwt.Formula("1/0")))


ERRORS = {
    "xlsx": lambda: workbook(a=[["x", "y"], [1, 2], [2, "#DIV/0!"], [3, 4]]),
    "xls": lambda: xls_with(lambda row: row.set_cell_error(1, "#DIV/0!")),
    "long xls": lambda: xls_with(lambda row: row.set_cell_error(1, "#DIV/0!"), rows=2000),
    "xls formula": lambda: uncalculated_xls().replace(b"\3\0\0\0\0\0\xff\xff", b"\2\0\7\0\0\0\xff\xff"),
    "ods": lambda: ods_with(b' office:value-type="string" office:string-value=""><text:p>#DIV/0!</text:p>'),
    "old ods": lambda: ods_with(b' office:value-type="float" office:value="0"><text:p>#DIV/0!</text:p>'),
}
UNCALCULATED = {
    "openpyxl": lambda: workbook(a=[["x", "y"], [1, 2], [2, "=A3*2"], [3, 4]]),
    "xlsxwriter": lambda: xlsxwriter_with(["x", "y"], [1, 2], [2, "=A3*2"], [3, 4]),
    "xls": uncalculated_xls,
    "ods": lambda: ods_with(b">"),
}


@pytest.mark.parametrize("kind", ERRORS)
def test_an_error_cell_is_a_stray(kind, read):
    assert read(ERRORS[kind]()).strays == {"y": (Stray(2, "#DIV/0!"),)}


@pytest.mark.parametrize("kind", UNCALCULATED)
def test_an_uncalculated_formula_is_neither_a_gap_nor_zero(kind, read, problem):
    table = read(UNCALCULATED[kind]())
    assert "row 3 has a formula that was never calculated" in problem(table, "y")
    assert "x" not in table.problems


def test_a_calculated_zero_and_an_uncalculated_total_do_no_harm(read):
    table = read(xlsxwriter_with(["x", "y"], [1, 2], [2, "=A3*0"], [3, 4], result=2))
    assert (list(table.frame["y"]), table.problems) == ([2, 0, 4], {})
    table = read(workbook(a=[["k", "y"], ["a", 2], ["b", 3], ["c", 4], ["Total", "=SUM(B2:B4)"]]))
    assert (list(table.frame["y"]), table.problems) == ([2, 3, 4], {})


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_the_merged_cells_of_a_frame_s_index(engine, read):
    frame = pd.DataFrame({"k": list("ppqqrr"), "j": list("ababab"), "y": [1, 2, 4, 3, 9, 5]})
    frame.set_index(["k", "j"]).to_excel(out := io.BytesIO(), engine=engine)
    assert read(out.getvalue()).frame.to_dict("list") == frame.to_dict("list")


def test_a_sheet_with_no_name_is_not_called_empty(read, saved):
    with pytest.raises(DataError, match="sheet has no name"):
        read(rezipped(saved("ods"), "content.xml", b' table:name="Sheet1"', b""))


def test_an_spss_portable_file(read, tmp_path):
    frame = pd.DataFrame({"AGE": [30.5, 41], "SEX": ["m", "f"]})
    pyreadstat.write_por(frame, tmp_path / "x", column_labels={"AGE": "Age (years)"})
    table = read((tmp_path / "x").read_bytes())
    assert (table.frame.to_dict("list"), table.labels) == (frame.to_dict("list"), {"AGE": "Age (years)"})


def test_a_sas_data_set(read):
    """R wrote it: haven::write_sas(data.frame(age = structure(c(30.5, NA), label = "Age (years)"),
    sex = c("m", "f"), day = as.Date(c("2024-01-05", "2024-02-17"))), "people.sas7bdat")
    """
    table = read(Path(__file__).with_name("people.sas7bdat.gz").read_bytes())
    expected = {
        "age": [30.5, np.nan],
        "sex": pd.Categorical(["m", "f"]),
        "day": np.array(["2024-01-05", "2024-02-17"], "datetime64[us]"),
    }
    pd.testing.assert_frame_equal(table.frame, pd.DataFrame(expected))
    assert table.labels == {"age": "Age (years)"}


def test_a_merged_cell_belongs_to_each_row(read):
    content = workbook(
        lambda book: book["a"].merge_cells("A2:A3"), a=[["k", "y"], ["p", 1], [None, 2], ["q", 4]]
    )
    assert list(read(content).frame["k"]) == ["p", "p", "q"]


def test_a_stored_number_is_never_reread_as_thousands(read):
    content = workbook(a=[["x", "y"], [1.234, 1.234], ["2,5", 2.5], ["3,5", 3.5]])
    assert read(content).strays["x"][0].row == 1
    assert read(content, decimal=",").frame.to_dict("list") == {
        "x": [1.234, 2.5, 3.5],
        "y": [1.234, 2.5, 3.5],
    }


def test_thousands_points_in_a_sheet_s_text(read, problem):
    assert list(read(workbook(a=[["x", "y"], ["12.351", "1,5"], ["9.271", "2,5"]])).frame["x"]) == [
        12351,
        9271,
    ]
    assert "data.decimal" in problem(read(workbook(a=[["x", "y"], ["12.351", 1.5], [611, 2.5]])), "x")
    assert list(read(workbook(a=[["x", "y"], [12.351, 1.5], [611, 2.5]])).frame["x"]) == [12.351, 611]


def test_a_csv_file_pasted_into_one_column(read, clean_text, assert_clean):
    assert_clean(read(workbook(a=[[line] for line in clean_text.splitlines()])))


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_variable_and_value_labels(kind, read, tmp_path):
    frame = pd.DataFrame({"sex": [1, 2, 1], "age": [30, 99, 41]})
    labels = {"sex": {1: "male", 2: "female"}, "age": {99: "refused"}}
    path = tmp_path / "survey"
    getattr(pyreadstat, f"write_{kind}")(
        frame, path, column_labels={"age": "Age (years)"}, variable_value_labels=labels
    )
    table = read(path.read_bytes())
    assert list(table.frame["sex"]) == ["male", "female", "male"]
    np.testing.assert_array_equal(table.frame["age"], [30, np.nan, 41])
    assert table.labels == {"age": "Age (years)"}
    assert Guess("no_answer", "99 = refused", "age") in table.guesses
    assert list(read(path.read_bytes(), missing=[41]).frame["age"].isna()) == [False, True, True]
    listed = read(path.read_bytes(), categorical={"age": [30, 41, "refused"]})
    assert list(listed.frame["age"]) == ["30", "refused", "41"]


def test_sas_variable_labels(read, tmp_path):
    pyreadstat.write_xport(pd.DataFrame({"age": [30.0]}), tmp_path / "x", column_labels=["Age (years)"])
    assert read((tmp_path / "x").read_bytes()).labels == {"age": "Age (years)"}


def test_a_missing_extra_is_named(saved, read, monkeypatch):
    content = saved("sav")
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(RegreportError, match="'spss' extra"):
        read(content)


@pytest.mark.parametrize(
    "document",
    [
        {"count": 2, "results": [{"p": {"x": 1}, "y": 2}, {"y": "4", "p": {"x": 3}}]},
        {"p.x": [1, 3], "y": [2, 4]},
        [["p.x", "y"], [1, 2], [3, 4]],
        {"first": {"p.x": 1, "y": 2}, "second": {"p.x": 3, "y": 4}},
    ],
)
def test_shapes_of_json(read, document):
    for comments in ("", "// exported\n// by hand\n"):
        assert read(comments + json.dumps(document)).frame.to_dict("list") == {"p.x": [1, 3], "y": [2, 4]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"x": 1},\n{"x": 2,}]', "Line 2 is not valid JSON"),
        ('[{"x": 1, "x": 2}]', "two different values"),
        ('[{"x": 1}, 2]', "Item 2"),
        ('{"x": [1, 2], "y": [1]}', "one length"),
        ('{"a": [{"x": 1}], "b": [{"x": 1}]}', "several tables"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_bad_json(read, text, message):
    with pytest.raises(DataError, match=message):
        read(text)
