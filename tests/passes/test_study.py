"""Skipping, failing and laziness."""

import json
from dataclasses import replace

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from regreport import SpecError, analyze
from regreport.passes.assumptions import normality
from regreport.passes.cases.unusual import unusual
from regreport.passes.estimation.fit import fit
from regreport.passes.study import Record, define_pass
from tests.support import command, sound_table, study_of, text_of


def test_a_pass_runs_once_and_only_when_asked_for():
    calls = []
    study = study_of("y ~ x1", sound_table())

    @define_pass("counted", needs=(fit,))
    def counted(study):
        calls.append(study)
        return Record()

    assert not calls
    assert study.get(counted) is study.get(counted)
    assert calls == [study]


def test_a_pass_is_skipped_when_one_that_it_needs_fails():
    study = study_of("y ~ x1", sound_table())
    broken = replace(fit, name="broken", run=lambda study: 1 / 0)
    outcome = study.outcome(replace(unusual, needs=(broken,)))
    assert (outcome.status, outcome.reason) == ("skipped", "needs_another")


def test_skipping_gives_a_reason():
    passes = analyze({"model": "y ~ x1", "skip": ["normality"]}, sound_table()).to_dict()["passes"]
    assert passes["normality"] == {"status": "skipped", "reason": "the spec lists it under skip"}
    exact = analyze("y ~ x1", sound_table().assign(y=lambda t: 2 * t.x1)).to_dict()["passes"]
    assert exact["variance"] == {"status": "skipped", "reason": "the model fits the data exactly"}


def test_an_unknown_pass_cannot_be_skipped():
    with pytest.raises(SpecError, match="Did you mean 'normality'"):
        analyze({"model": "y ~ x1", "skip": ["normal"]}, sound_table())


def test_a_failed_pass_leaves_the_rest_standing(tmp_path, monkeypatch):
    monkeypatch.setattr(normality.shape, "residual_envelope", lambda *_: 1 / 0)
    sound_table().to_csv(tmp_path / "t.csv", index=False)
    done = command("run", tmp_path / "t.csv", "--model", "y ~ x1 + x2 + x3", "--out", tmp_path / "out")
    assert done.code == 3
    assert "normality" in done.err
    assert "Traceback" not in done.err
    results = json.loads((tmp_path / "out/results.json").read_text())
    assert [name for name, each in results["passes"].items() if each["status"] == "failed"] == ["normality"]
    text = text_of((tmp_path / "out/report.html").read_text())
    assert "This report is incomplete" in text
    assert "Breusch–Pagan" in text


def test_the_number_of_flags_expected_by_chance_is_what_chance_gives():
    records = [study_of("y ~ .", sound_table(1500, seed=seed)).get(unusual) for seed in range(4)]
    assert sum(len(each.ranking) for each in records) == pytest.approx(
        sum(each.expected for each in records), rel=0.06
    )


def test_a_pass_has_one_blas_thread_and_the_caller_gets_theirs_back():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    @define_pass("counted")
    def counted(study):
        return threads()

    with threadpool_limits(2):
        assert study_of("y ~ x1", sound_table()).get(counted) == {1}
        assert threads() == {2}
