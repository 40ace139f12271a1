"""How often a scheduled run notices what goes wrong in a table, and how often it raises a false alarm.

    python benchmarks/changes.py [HISTORIES [MODEL...]]    the error rates, from 20 histories by default
    python benchmarks/changes.py time                      what a history adds to a run of a million rows

A table starts with 1,400 rows and gets 200 more each month. A fault is planted in the third month's rows.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import regreport
from regreport.data.readers import load_table
from regreport.history.ledger import RowLedger
from regreport.history.store import Past
from regreport.passes.changes.drift import drift
from regreport.passes.run_context import RunContext
from regreport.passes.study import Study
from regreport.runs.job import study_for
from regreport.spec.loader import load_spec
from regreport.verdict.finding import Finding
from regreport.verdict.rules.drift import movements
from regreport.verdict.verdict import verdict

Rng = np.random.Generator
FIRST_ROWS, MONTHLY_ROWS, FAULTY_MONTH, POUNDS = 1400, 200, 3, 2.20462


def predictors(rng: Rng, n: int) -> pd.DataFrame:
    weight, age, kind = rng.gamma(25, 3, n), rng.uniform(20, 70, n), rng.choice(list("abc"), n)
    return pd.DataFrame({"weight": weight.round(2), "age": age.round(2), "kind": kind})


def signal(table: pd.DataFrame, slope: float) -> pd.Series:
    """The slope turns about the mean weight, which is the hardest case: the response's mean stays put."""
    return slope * (table.weight - 75) / 15 + (table.age - 45) / 30 + 0.5 * (table.kind == "b")


def linear(rng: Rng, n: int, slope: float = 1) -> pd.DataFrame:
    table = predictors(rng, n)
    return table.assign(y=20 + signal(table, slope) + rng.normal(size=n))


def untidy(rng: Rng, n: int, slope: float = 1) -> pd.DataFrame:
    """A skewed predictor with gaps, and long-tailed errors of unequal spread."""
    table = predictors(rng, n).assign(age=(20 + rng.lognormal(2.5, 0.8, n)).round(2))
    y = 20 + signal(table, slope) + 0.7 * table.weight / 75 * rng.standard_t(4, n)
    return table.assign(y=y, age=table.age.mask(rng.random(n) < 0.03))


def logistic(rng: Rng, n: int, slope: float = 1) -> pd.DataFrame:
    table = predictors(rng, n)
    return table.assign(y=1.0 * (signal(table, slope) > rng.logistic(size=n)))


def mixed(rng: Rng, n: int, slope: float = 1) -> pd.DataFrame:
    """Each site has ten rows, and each month brings new sites."""
    table, sites = linear(rng, n, slope), np.arange(n) // 10
    names = np.array([f"s{number}" for number in rng.integers(10**9, size=n)])
    return table.assign(y=table.y + rng.normal(0, 0.8, n)[sites], site=names[sites])


@dataclass(frozen=True)
class Process:
    rows: Callable[..., pd.DataFrame]
    model: object
    shifted_slope: float  # in place of 1


FORMULA = "y ~ weight + age + kind"
PROCESSES = {
    "linear": Process(linear, FORMULA, 1.5),
    "untidy": Process(untidy, FORMULA, 1.5),
    "logistic": Process(logistic, {"formula": FORMULA, "family": "binomial"}, 0),
    "mixed": Process(mixed, f"{FORMULA} + (1 | site)", 1.5),
}
TABLES = ("growing", "rolling", "reshuffled")
CODES = {"slope": "coefficient_shift", "unit": "data_drift", "copies": "duplicate_rows", "none": "stale_data"}


def run(spec: dict[str, object], table: pd.DataFrame, earlier: Study | None = None) -> Study:
    """Return the study of the next run. Its history is kept in memory."""
    past = Past()
    if earlier:
        found = earlier.need(drift)
        findings = [{"code": each.code, "severity": each.severity} for each in movements(earlier)]
        record = found.current.model_validate(found.current.model_dump() | {"findings": findings})
        past = Past((*earlier.context.past.runs, record), (), RowLedger.from_bytes(found.ledger.to_bytes()))
    loaded, day = load_spec({"history": "unused", **spec}), np.datetime64("2025-01") + len(past.runs)
    return study_for(loaded, load_table(loaded, table), RunContext(f"{day}-01T06:00:00+00:00", past=past))


def monthly_tables(
    process: Process, kind: str, fault: str | None, rng: Rng, months: int
) -> Iterator[pd.DataFrame]:
    """A slope or a unit stays changed. A trend reaches half the slope's size in twelve months."""
    table = process.rows(rng, FIRST_ROWS)
    yield table
    for month in range(1, months + 1):
        slope = process.shifted_slope if fault == "slope" and month >= FAULTY_MONTH else 1
        slope += (process.shifted_slope - 1) * month / 12 * (fault == "trend")
        rows = process.rows(rng, MONTHLY_ROWS, slope)
        if fault == "unit" and month >= FAULTY_MONTH:
            rows = rows.assign(weight=(rows.weight * POUNDS).round(2))
        elif fault == "copies" and month == FAULTY_MONTH:
            rows = pd.concat(
                [rows, table.sample(400, random_state=rng) if kind == "reshuffled" else table[-400:]]
            )
        elif fault == "none" and month == FAULTY_MONTH:
            rows = rows[:0]
        table = pd.concat([table[MONTHLY_ROWS:] if kind == "rolling" else table, rows], ignore_index=True)
        table = rows if kind == "replaced" else table
        yield table.sample(frac=1, random_state=rng, ignore_index=True) if kind == "reshuffled" else table


def history(process: Process, kind: str, fault: str | None, rng: Rng, months: int) -> list[Study]:
    studies: list[Study] = []
    for table in monthly_tables(process, kind, fault, rng, months):
        studies.append(
            run({"model": process.model, "expect_new_rows": True}, table, studies[-1] if studies else None)
        )
    return studies


def alarms(study: Study) -> list[Finding]:
    return [each for each in movements(study) if each.is_serious]


def is_first(study: Study, fault: str) -> bool:
    """Say whether the whole verdict starts with this fault, under its right name."""
    first = next(iter(study.need(verdict).findings), None)
    if first is None or first.code != CODES[fault] or not first.is_serious:
        return False
    if fault == "unit":
        return first.evidence.conversions == {"weight": "kilograms_pounds"}
    return fault != "slope" or first.terms[0] == "weight"


def counts(name: str, kind: str, histories: int) -> dict[str, int]:
    process, found = PROCESSES[name], dict.fromkeys([*CODES, "unit, a month on", "trend", "false alarm"], 0)
    for number in range(histories):
        rng = np.random.default_rng([number, *map(ord, name + kind)])
        for fault in CODES if kind != "replaced" else ():
            studies = history(process, kind, fault, rng, FAULTY_MONTH + (fault == "unit"))
            found[fault] += is_first(studies[FAULTY_MONTH], fault)
            found["unit, a month on"] += fault == "unit" and is_first(studies[-1], fault)
        shifts = (each for study in history(process, kind, "trend", rng, 12) for each in alarms(study))
        found["trend"] += any(each.code == "coefficient_shift" and "weight" in each.terms for each in shifts)
        found["false alarm"] += any(map(alarms, history(process, kind, None, rng, 12)))
    return found if kind != "replaced" else {key: found[key] for key in ("trend", "false alarm")}


def added_time(rows: int = 1_000_000, columns: int = 20) -> None:
    """The last tenth of the rows are new. They are matched by content, and then by an id that is text."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(rows, columns)), columns=[f"x{j}" for j in range(columns)])
    model = {"model": f"y ~ {' + '.join(table.columns)}"}
    table["y"] = table.sum(axis=1) + rng.normal(size=rows)
    table["id"] = [f"R{i}" for i in range(rows)]
    for name, spec in (("content", model), ("id", model | {"data": {"id": "id"}})):
        with tempfile.TemporaryDirectory() as folder:
            kept = spec | {"history": str(Path(folder, "runs"))}
            regreport.analyze(kept, table[: rows * 9 // 10]).write(folder)
            seconds = []
            for each in (spec, kept):
                start = time.process_time()
                regreport.analyze(each, table).write(folder)
                seconds.append(time.process_time() - start)
            size = sum(path.stat().st_size for path in Path(folder, "runs").rglob("*.bin")) / rows
        print(f"By {name}: {seconds[0]:.1f} s, and {seconds[1]:.1f} s with a history; {size:.1f} bytes a row")


if __name__ == "__main__":
    if sys.argv[1:] == ["time"]:
        added_time()
        sys.exit()
    histories = int(sys.argv[1]) if sys.argv[1:] else 20
    for name in sys.argv[2:] or PROCESSES:
        for kind in (*TABLES, "replaced"):
            cells = (f"{key}: {count}" for key, count in counts(name, kind, histories).items())
            print(f"{name:9}{kind:11}of {histories}", *cells, sep="  ", flush=True)
