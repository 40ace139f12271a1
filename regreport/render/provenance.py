"""Where a report came from: the run, and the data as it was read."""

import os
import platform
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache
from importlib import metadata

from regreport.data.prepare import LeftOut
from regreport.data.table import Guess
from regreport.errors import RegreportError
from regreport.passes.cases.distances import multivariate_rows
from regreport.passes.study import Study
from regreport.published import published
from regreport.version import VERSION


@published("time", "versions", "seed", "data_sha256", "spec_sha256")
@dataclass(frozen=True)
class Run:
    time: str
    versions: dict[str, str]
    seed: int
    data_sha256: str
    spec_sha256: str


@published("source", "rows_read", "rows_used", "left_out", "guesses")
@dataclass(frozen=True)
class DataRead:
    source: str
    rows_read: int
    rows_used: int
    left_out: tuple[LeftOut, ...]
    guesses: tuple[Guess, ...]


def now() -> str:
    epoch = os.environ.get("SOURCE_DATE_EPOCH")
    try:
        time = datetime.fromtimestamp(int(epoch), UTC) if epoch else datetime.now(UTC)
        return time.isoformat(timespec="seconds")
    except (ValueError, OverflowError, OSError):
        raise RegreportError(
            "This is not a time.", "Give whole seconds since 1970.", "SOURCE_DATE_EPOCH"
        ) from None


def run_of(study: Study) -> Run:
    time = study.context.time or now()
    engine = study.context.pdf_engine
    versions = _versions() | ({engine: metadata.version(engine)} if engine else {})
    return Run(time, versions, study.spec.seed, study.table.sha256, study.loaded.sha256)


def data_of(study: Study) -> DataRead:
    table = study.table
    left_out = study.left_out if study.spec.model else study.dataset.left_out + multivariate_rows(study)[2]
    left_out = tuple(replace(each, cases=[str(case) for case in each.cases]) for each in left_out)
    rows = len(table.frame)
    return DataRead(
        table.source, rows, rows - sum(len(each.cases) for each in left_out), left_out, table.guesses
    )


@cache
def _versions() -> dict[str, str]:
    libraries = {
        name: metadata.version(name) for name in ("numpy", "scipy", "pandas", "statsmodels", "matplotlib")
    }
    return {"regreport": VERSION, "python": platform.python_version()} | libraries
