"""One report, from a spec and its table to files in memory. A job reads no history and writes no file."""

import gc
import logging
from dataclasses import dataclass, field
from pathlib import Path

from regreport.data.table import Table
from regreport.errors import RegreportError
from regreport.goal.across_runs import answer_across_runs
from regreport.history.ledger import RowLedger
from regreport.history.record import RunRecord
from regreport.passes.run_context import RunContext
from regreport.passes.study import Study
from regreport.pipeline import checked
from regreport.render.files import report_files
from regreport.render.report import Report
from regreport.runs.outline import Outline, outline_of
from regreport.runs.shipping import Parcel, unpacked
from regreport.spec.loader import LoadedSpec
from regreport.tuning import one_blas_thread
from regreport.verdict.changes import changes
from regreport.version import VERSION

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    loaded: LoadedSpec
    table: Table
    context: RunContext
    formats: list[str] | None = None  # in place of the spec's
    folder: Path = Path()  # where the files will go
    parcel: Parcel | None = None  # for a worker on another machine
    version: str = VERSION
    key: int = 0  # for whoever sent it


@dataclass(frozen=True)
class Result:
    outline: Outline
    files: dict[str, bytes] = field(default_factory=dict)
    # These two are for the history.
    record: RunRecord | None = None
    ledger: RowLedger | None = None


def study_for(loaded: LoadedSpec, table: Table, context: RunContext) -> Study:
    study = checked(Study(loaded, table))
    study.context = context
    return study


def result_of(study: Study, formats: list[str] | None, folder: Path) -> Result:
    report = Report(study)
    with one_blas_thread():
        files, changed = report_files(report, formats, folder), study.get(changes)
    followed = study.get(answer_across_runs)
    kept = ((followed or changed).record, changed.drift.ledger) if changed else ()
    return Result(outline_of(report), files, *kept)


def run_job(job: Job) -> Result | RegreportError:
    """Return an error and never raise it, since one report's trouble must not stop the others."""
    try:
        if job.version != VERSION:
            cause = f"A worker has regreport {VERSION}, and this machine has {job.version}."
            return RegreportError(cause, "Install the same version on both.", "--scheduler")
        if job.parcel is None:
            return result_of(study_for(job.loaded, job.table, job.context), job.formats, job.folder)
        with unpacked(job.loaded, job.parcel) as loaded:
            return result_of(study_for(loaded, job.table, job.context), job.formats, job.folder)
    except RegreportError as error:
        return type(error)(*error.args)  # without the traceback, which holds on to the table
    except MemoryError:
        return RegreportError(
            "The analysis ran out of memory.", "Use fewer rows (data.where) or fewer terms."
        )
    except Exception as error:
        _log.debug("A report failed", exc_info=True)
        return RegreportError(f"The report failed: {type(error).__name__}: {error}")


def run_job_among_many(job: Job) -> Result | RegreportError:
    """A study's records refer to one another, so its arrays are freed only by a collection."""
    answer = run_job(job)
    gc.collect(1)
    return answer
