"""What a run may and may not do to its folder."""

import errno
import os
import sys
import threading
from pathlib import Path

import pytest

from regreport import RegreportError
from regreport.render.output import MANIFEST, output_folder, write_files


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("[!.]*")
        if path.is_file()
    }


def test_stale_files_go_and_no_others(tmp_path):
    (tmp_path / "notes.txt").write_bytes(b"mine")
    (tmp_path / "report.docx").write_bytes(b"mine too")
    write_files(tmp_path, {"report.html": b"1", "report.pdf": b"1", "north/report.html": b"1"})
    write_files(tmp_path, {"report.html": b"2"})
    assert contents(tmp_path) == {"notes.txt": b"mine", "report.docx": b"mine too", "report.html": b"2"}
    assert not (tmp_path / "north").exists()


def test_an_input_is_neither_replaced_nor_removed(tmp_path):
    [spec] = write_files(tmp_path, {"suggested.yaml": b"spec"})
    with pytest.raises(RegreportError, match="overwritten"):
        write_files(tmp_path, {"report.html": b"", "suggested.yaml": b"other"}, [spec])
    write_files(tmp_path, {"results.json": b"{}"}, [spec])
    assert contents(tmp_path) == {"suggested.yaml": b"spec", "results.json": b"{}"}


def test_a_full_disk_leaves_the_earlier_report_whole(tmp_path, monkeypatch):
    write_files(tmp_path, {"report.html": b"old", "results.json": b"old"})
    room = iter([None])

    def fsync(handle):
        if next(room, "full"):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(RegreportError, match="No space left"):
        write_files(tmp_path, {"report.html": b"new", "results.json": b"new"})
    assert contents(tmp_path) == {"report.html": b"old", "results.json": b"old"}
    assert [path.name for path in tmp_path.glob(".*")] == [MANIFEST]


def test_a_tampered_list_of_files_cannot_reach_outside(tmp_path):
    (tmp_path / "precious").write_bytes(b"keep")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / MANIFEST).write_text(f'["../precious", "{tmp_path}/precious", 7]')
    write_files(tmp_path / "out", {"report.html": b""})
    assert (tmp_path / "precious").exists()


@pytest.mark.parametrize("new", [["report.html", "a/new.svg", "cases.csv"], ["report.html", "a/new.svg"]])
def test_a_file_that_is_held_open_is_named_and_nothing_changes(tmp_path, monkeypatch, new):
    write_files(tmp_path, dict.fromkeys(["report.html", "cases.csv", "a.pdf"], b"old"))
    before, manifest, held = contents(tmp_path), (tmp_path / MANIFEST).read_bytes(), tmp_path / "cases.csv"
    replace = Path.replace

    def replace_as_windows_does(source, target):
        if held in (source, target):
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    if sys.platform != "win32":
        monkeypatch.setattr(Path, "replace", replace_as_windows_does)
    with held.open("rb"), pytest.raises(RegreportError, match=r"cases\.csv: This file is open"):
        write_files(tmp_path, dict.fromkeys(new, b"new"))
    assert (contents(tmp_path), (tmp_path / MANIFEST).read_bytes()) == (before, manifest)
    assert not (tmp_path / "a").exists()


def test_a_name_that_changes_only_in_case_keeps_its_file(tmp_path):
    write_files(tmp_path, {"North/report.html": b"old"})
    if not (
        tmp_path / "north"
    ).exists():  # here case matters, and a link stands in for a system where it does not
        (tmp_path / "north").symlink_to("North")
    write_files(tmp_path, {"north/report.html": b"new"})
    assert (tmp_path / "north/report.html").read_bytes() == b"new"


def test_a_lasting_file_outlives_later_runs(tmp_path):
    with output_folder(tmp_path) as output:
        output.add({"marks.csv": b"mine"}, is_lasting=True)
        output.commit()
    write_files(tmp_path, {"report.html": b""})
    assert contents(tmp_path) == {"marks.csv": b"mine", "report.html": b""}


def test_runs_that_share_a_folder_take_turns(tmp_path):
    write_files(tmp_path, {"count": b"0"})

    def count_up():
        for _ in range(5):
            with output_folder(tmp_path) as output:
                output.add({"count": b"%d" % (int((tmp_path / "count").read_bytes()) + 1)})
                output.commit()

    threads = [threading.Thread(target=count_up) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (tmp_path / "count").read_bytes() == b"20"
