"""The processes that mark, and their limits."""

import sys

import pytest

from regreport.grading.brief import load_brief
from regreport.grading.intake.entry import Entry
from regreport.grading.isolation import Limits, MarkingJob, WorkerSetup, mark_all
from regreport.grading.task import read_data
from regreport.spec.safe_yaml import dump_yaml
from tests.support import sound_table


@pytest.mark.parametrize("by_system", [False, True] if sys.platform == "linux" else [False])
def test_a_submission_over_a_limit_is_invalid_and_the_next_is_marked(
    assignment, tmp_path, monkeypatch, by_system
):
    brief = load_brief(
        assignment({"check": "terms", "required": "x1"}, table=sound_table(30_000, 2).round(4))
    )
    # A file of a module's name in the current folder must not be imported.
    (tmp_path / "numpy.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    slow = {f"t{i}": "+".join(["x1^x2^.1"] * 1000) for i in range(5)}
    submissions = [
        {"model": "y ~ t0 + t1 + t2 + t3 + t4", "transforms": slow},
        {"model": "y ~ t999", "transforms": {"t0": "x1"} | {f"t{i + 1}": f"t{i} + 1" for i in range(999)}},
        {"model": "Volume ~ x1"},
    ]
    jobs = [MarkingJob(Entry("s", "s.yaml").from_yaml(dump_yaml(each).encode())) for each in submissions]
    late, large, last = mark_all(
        WorkerSetup(brief, read_data(brief), Limits(1, 100_000_000, by_system), False), jobs
    )
    assert "longer than the limit of 1 s" in late.error
    assert "more than the limit of 0.1 GB" in large.error
    assert "no column 'Volume'" in last.model_error
