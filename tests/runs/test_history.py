"""Runs one after another, as cron makes them."""

import json
from pathlib import Path

import pytest

import regreport
from tests.runs.support import QUICK, contents, grouped, results, run, write_spec
from tests.support import command, prose_faults, sound_table, text_of


def stored():
    return sorted(Path("runs").rglob("*.json"))


def curved(seed=0):
    return sound_table(seed=seed).pipe(lambda table: table.assign(y=table.y + 2 * (table.x1 - 5) ** 2))


def test_a_finding_is_new_then_old_then_resolved():
    first = run(write_spec(table=sound_table(), history="runs"), "--quiet")
    assert (first.code, first.out, first.err, results()["changes"]) == (0, "", "", None)
    time = results()["run"]["time"]
    second = run(write_spec(table=curved(), history="runs"), "--quiet", "--fail-on", "caution")
    assert (second.code, results()["changes"]["previous"]) == (1, time)
    assert "nonlinearity" in results()["changes"]["new_findings"]
    assert "NEW" in second.out
    third = run("study.yaml", "--set", "alpha=0.04", "--set", "title=a <b> c")
    assert "NEW" not in third.out
    assert third.out.startswith("a <b> c\n")
    assert "exactly that of the last run. The spec has changed, in alpha." in third.out
    fourth = run(write_spec(table=sound_table(), history="runs"), "--format", "html,json")
    assert "nonlinearity" in results()["changes"]["resolved_findings"]
    assert "resolved: A curve" in fourth.out
    text = text_of(Path("out/report.html").read_text())
    assert "in the 4 runs since" in text
    assert not prose_faults(text)


def test_a_reviewed_finding_neither_fails_nor_speaks():
    table = sound_table().assign(x3=lambda table: 2 * table.x1)
    assert run(write_spec(table=table), "--fail-on", "caution").code == 1
    assert run("study.yaml", "--fail-on", "problem").code == 0
    done = run(write_spec(acknowledge={"aliased": "By design."}), "--fail-on", "caution", "--quiet")
    assert (done.code, done.out) == (0, "")


def test_a_newly_flagged_case_is_named_and_no_row_is_stored():
    table = sound_table().assign(name=[f"unit {i}" for i in range(60)])
    data = {"path": "table.csv", "id": "name"}
    run(write_spec(table=table, data=data, history="runs"))
    quiet = table.name[~table.name.isin(json.loads(stored()[0].read_text())["flagged"])].index[0]
    table.loc[quiet, "y"] += 12
    run(write_spec(table=table, data=data, history="runs"))
    assert results()["changes"]["new_cases"][0] == table.name[quiet]
    text = stored()[1].read_text()
    assert len(text) < 4000
    assert not [
        value for value in table.drop(columns="name").to_numpy().ravel() if f"{value:.9f}"[:-1] in text
    ]


def test_withheld_labels_reach_neither_the_history_nor_the_index():
    table = grouped("a", "b").assign(name=[f"Secret{i}" for i in range(80)])
    table.loc[3, "y"] += 12
    table.loc[50, "name"] = "Secret51"
    data = {"path": "table.csv", "id": "name", "exclude": ["Secret7"]}
    write_spec(
        table=table, data=data, history="runs", by="site", report={"withhold": "labels", "formats": "json"}
    )
    assert "Secret51" in run("study.yaml").err
    assert json.loads(stored()[0].read_text())["flagged"][0] == "4"
    assert not [
        name for name, content in (contents("runs") | contents("out")).items() if b"Secret" in content
    ]


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: "[]", "damaged"),
        (lambda text: text.replace('"n": 60', '"n": "many"'), "damaged"),
        (lambda text: '{"format": 2, "anything": []}', "newer format"),
    ],
)
def test_an_unusable_file_is_named_passed_over_and_kept(damage, words, monkeypatch):
    write_spec(table=sound_table(), history="runs")
    for day in (1, 2):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", str(day * 86_400))
        run("study.yaml")
    last = stored()[-1]
    last.write_text(spoilt := damage(last.read_text()))
    done = run("study.yaml")
    assert (done.code, last.read_text(), len(stored())) == (0, spoilt, 3)
    assert last.name in done.err
    assert words in done.err
    assert results()["changes"]["previous"].startswith("1970-01-02")


def test_specs_that_share_a_history_keep_apart():
    run(write_spec("a.yaml", sound_table(), history="runs"))
    run(write_spec("b.yaml", history="runs", model="y ~ x1"))
    assert results()["changes"] is None
    write_spec("other/a.yaml", sound_table(), history="../runs")
    done = run("a.yaml", "other/a.yaml")
    assert done.code == 3
    assert "would mix" in done.err


def test_a_run_that_cannot_be_written_or_kept_changes_nothing():
    run(write_spec(table=sound_table(), history="runs"))
    before = contents("out"), contents("runs")
    assert command("run", "study.yaml", "--out", "table.csv").code == 2
    done = run("study.yaml", "--set", "history=table.csv", "--set", "seed=1")
    assert (done.code, "history" in done.err) == (2, True)
    assert (contents("out"), contents("runs")) == before


def test_analyze_writes_nothing_and_write_keeps_the_run_once():
    spec = {"model": "y ~ x1", "history": "runs", **QUICK}
    first = regreport.analyze(spec, sound_table())
    assert (first.to_dict()["changes"], list(Path().iterdir())) == (None, [])
    first.write("out", "json")
    first.write("again", "csv")
    assert len(stored()) == 1
    assert "x1" in regreport.analyze(spec, sound_table(seed=1)).to_dict()["changes"]["coefficients"]


def test_the_file_that_a_pattern_matches_is_never_overwritten():
    sound_table().to_csv("cases.csv", index=False)
    done = command("run", "c*.csv", "--model", "y ~ x1", "--out", ".", "--format", "csv")
    assert (done.code, "overwritten" in done.err) == (2, True)


def test_the_new_rows_are_counted_and_the_mail_says_what_happened_and_since_when():
    table = sound_table(300)
    run(write_spec(table=table[:200], history="runs"))
    table.loc[200:, "x1"] *= 1000
    done = run(write_spec(table=table[5:], history="runs"), "--format", "html,json")
    assert results()["changes"]["rows"] == {"total": 295, "new": 100, "changed": 0, "gone": 5}
    what, since = done.out.splitlines()[3:5]
    assert what == "  NEW problem: The unit of x1 seems to have changed: it is 1,000 times larger"
    assert since.startswith("    It affects the 100 rows since case 196, which came with the run of")
    assert "5 have gone or changed" in done.out
    text = text_of(Path("out/report.html").read_text())
    assert "The residuals over time" in text
    assert not prose_faults(text)
    again = run("study.yaml", "--quiet", "--fail-on", "problem")
    assert (again.code, "\n  problem: The unit of x1" in again.out) == (1, True)
    assert [path.name for path in Path("runs/study").glob("*.bin")] == ["rows.bin"]


def test_a_deleted_run_or_a_damaged_ledger_loses_no_news():
    table = sound_table(120)
    run(write_spec(table=table[:60], history="runs"))
    run(write_spec(table=table, history="runs"))
    stored()[-1].unlink()
    run("study.yaml")
    assert results()["changes"]["rows"]["new"] == 60
    Path("runs/study/rows.bin").write_bytes(b"damaged")
    assert run("study.yaml").code == 0
    assert (results()["changes"]["rows"]["new"], "x1" in results()["changes"]["coefficients"]) == (None, True)


def test_new_rows_cannot_be_expected_without_a_history():
    done = run(write_spec(table=sound_table(), expect_new_rows=True))
    assert (done.code, "Without a history" in done.err) == (2, True)
    assert run(write_spec(history="runs", expect_new_rows=True), "--set", "history=null").code == 0


def test_the_scheduled_example_says_what_happened_and_since_when():
    command("example", "scheduled", "routes")
    replayed = ("routes/spec.yaml", "--quiet", "--format", "json")
    assert run(*replayed, "--set", "data.path=routes/exports/routes-2025-02-28.csv").out == ""
    what, since = run(*replayed).out.splitlines()[3:5]
    assert what.endswith("it is 1.61 times smaller, as from kilometres to miles")
    assert since == "    It affects the 182 rows since 10 March 2025 (case R0539)."
