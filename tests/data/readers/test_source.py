import gzip
import io
import os
import threading
from pathlib import Path

import pytest

from regreport.data.readers import load_table, read_table
from regreport.data.readers.source import read_bytes
from regreport.data.table import Guess
from regreport.errors import DataError
from regreport.spec.keys import DataOptions
from regreport.spec.loader import load_spec


def test_standard_input(monkeypatch, clean_text, assert_clean):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(clean_text.encode()))))
    table = load_table(load_spec({"data": "-", "model": "y ~ x"}))
    assert_clean(table)
    assert table.source == "standard input"


def save_oldest_first(folder, names):
    for age, name in enumerate(names):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(f"x\n{age}\n")
        os.utime(folder / name, (1e9 + age, 1e9 + age))


@pytest.mark.parametrize(
    "names",
    [
        ["s-2024-10-01.csv", "s-2024-9-30.csv", "s-2023-12-31.csv", "s-old.csv", "~$s-2025-01-01.csv"],
        ["s_20241001.csv", "s_20240930.csv", "t_202312.csv"],
        ["s_202410011200.csv", "s_202410010900.csv"],
        ["s_2024-10-01_v10.csv", "s_2024-10-01_v9.csv", "s_2024-10-01.csv"],
        ["s 01.02.2024.csv", "s 31.01.2024.csv"],
        ["s_01-02-2024.csv", "s_12-31-2023.csv"],
        ["s_Feb_2024.csv", "s_Jan_2024.csv", "s_Dec_2023.csv"],
        ["s_2024Q1.csv", "s_2023Q4.csv"],
        ["s_2024.csv", "s_2023.csv"],
    ],
)
def test_the_date_in_the_name_decides(tmp_path, names):
    folder = tmp_path / "exports [2]"
    save_oldest_first(folder, names)
    table = read_table(DataOptions(), folder / "*.csv")
    assert (table.source, table.frame["x"][0]) == (names[0], 0)
    assert table.guesses == (Guess("path", names[0]),)


def test_a_dated_folder_counts(tmp_path):
    save_oldest_first(tmp_path, ["2024-02-01/s.csv", "2024-01-01/s.csv"])
    assert read_table(DataOptions(), tmp_path / "*" / "s.csv").frame["x"][0] == 0


def test_undated_files_go_by_their_time(tmp_path):
    save_oldest_first(tmp_path, ["b.csv", "c.csv", "a.csv"])
    assert read_table(DataOptions(), tmp_path / "?.csv").source == "a.csv"


def test_ambiguous_dates_in_names_are_refused(tmp_path):
    save_oldest_first(tmp_path, ["s-01-02-2024.csv", "s-02-01-2024.csv"])
    with pytest.raises(DataError, match="do not show which file is the newest"):
        read_table(DataOptions(), tmp_path / "*.csv")


def test_a_name_with_brackets_is_not_a_pattern(read):
    assert read("x\n1\n", "a[1].csv").guesses == ()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("sale.csv", "Did you mean 'sales.csv'"),
        ("x*.csv", "No file matches"),
        (".", "a folder"),
        ("n" * 300, "no file"),
    ],
    ids=["misspelt", "pattern", "folder", "long"],
)
def test_a_path_that_gives_no_file(tmp_path, name, message):
    (tmp_path / "sales.csv").touch()
    with pytest.raises(DataError, match=message):
        read_table(DataOptions(), tmp_path / name)


def test_a_url_is_only_a_name(tmp_path):
    (tmp_path / "sales.csv").write_text("x\n1\n")
    with pytest.raises(DataError, match="There is no file"):
        read_table(DataOptions(), Path((tmp_path / "sales.csv").as_uri()))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="Windows has no mkfifo.")
def test_a_named_pipe_is_read_to_its_end(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    content = b"x,y\n" + b"1,2\n" * 50_000
    threading.Thread(target=pipe.write_bytes, args=(content,), daemon=True).start()
    assert read_bytes(pipe) == content
