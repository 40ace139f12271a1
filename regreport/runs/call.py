"""One call of `regreport run`, from its specs to its files."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from pathlib import Path

from regreport.errors import RegreportError
from regreport.render.files import known_formats
from regreport.render.house_style import house_style
from regreport.render.provenance import now
from regreport.runs.executor import Executor, InProcess, Lost
from regreport.runs.job import Job, result_of, run_job_among_many, study_for
from regreport.runs.plan import Planned, Slot, Source, inputs_of, plan
from regreport.runs.publish import Finished, Published, publish_batch, publish_one
from regreport.runs.shipping import packed, with_real_folder
from regreport.spec.loader import LoadedSpec
from regreport.spec.responses import several_responses
from regreport.stats.threads import usable_cores


def is_batch(sources: Sequence[Source]) -> bool:
    return len(sources) > 1 or any(
        isinstance(each.loaded, LoadedSpec) and (each.loaded.spec.by or several_responses(each.loaded))
        for each in sources
    )


def run_specs(
    sources: Sequence[Source], out: Path, formats: str | None, jobs: int | None, scheduler: str | None
) -> Published:
    wanted, time = None if formats is None else known_formats(formats), now()
    sources = [_with_report_checked(each, wanted) for each in sources]
    inputs = [Path(each.path) for each in sources]
    inputs += [
        path for each in sources if isinstance(each.loaded, LoadedSpec) for path in inputs_of(each.loaded)
    ]
    planned = plan(sources, time)
    if is_batch(sources):
        with (
            _executor(jobs, scheduler) as executor,
            closing(_finished(planned, executor, out, wanted)) as finished,
        ):
            return publish_batch(finished, out, inputs, time)
    [(slot, work)] = planned
    if isinstance(work, RegreportError):
        raise work
    if scheduler is None:
        result = result_of(study_for(work.loaded, work.table, work.context), wanted, out)
        return publish_one(slot, result, out, inputs)
    with _executor(jobs, scheduler) as executor:
        [(_, _, answer)] = _finished([(slot, work)], executor, out, wanted)
    if isinstance(answer, RegreportError):
        raise answer
    return publish_one(slot, answer, out, inputs)


def _with_report_checked(source: Source, formats: list[str] | None) -> Source:
    """A mistake under `report` is told once, and before the data is read."""
    try:
        if isinstance(source.loaded, LoadedSpec):
            known_formats(formats or source.loaded.spec.report.formats)
            house_style(source.loaded)
    except RegreportError as error:
        return Source(source.path, error)
    return source


def _executor(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Executor]:
    if scheduler is not None:
        from regreport.runs.cluster import cluster_at

        return cluster_at(scheduler)
    from regreport.runs.local import LocalExecutor

    workers = jobs or usable_cores()
    return nullcontext(InProcess() if workers == 1 else LocalExecutor(workers))


def _finished(
    planned: Iterable[Planned], executor: Executor, out: Path, formats: list[str] | None
) -> Generator[Finished, None, None]:
    slots: dict[int, Slot] = {}
    refused: list[Finished] = []

    def jobs() -> Iterator[Job]:
        for position, (slot, work) in enumerate(planned):
            if isinstance(work, RegreportError):
                refused.append((position, slot, work))
                continue
            slots[position] = slot
            loaded, parcel = work.loaded, None
            if executor.is_remote:
                loaded, parcel = with_real_folder(loaded), packed(loaded)
            folder = (out / slot.folder).resolve()
            yield Job(loaded, work.table, work.context, formats, folder, parcel, key=position)

    for job, answer in executor.map(run_job_among_many, jobs()):
        yield (
            job.key,
            slots.pop(job.key),
            RegreportError(answer.reason) if isinstance(answer, Lost) else answer,
        )
    yield from refused
