"""A spec's studies, checked and held in this process: for `check`, and for the Python interface."""

from collections.abc import Iterator

import pandas as pd

from regreport.data.readers import load_table
from regreport.errors import RegreportError
from regreport.passes.study import Study
from regreport.progress import stage
from regreport.render.provenance import now
from regreport.runs.job import study_for
from regreport.runs.names import has_own_file
from regreport.runs.plan import Slot, reports_of
from regreport.runs.publish import nothing_made
from regreport.spec.loader import LoadedSpec


def open_studies(
    loaded: LoadedSpec, frame: pd.DataFrame | None = None, *, fit: bool = False
) -> Iterator[tuple[Slot, Study | RegreportError]]:
    """Yield the spec's study, or one for each group. Raise, at the end, only if none can be opened."""
    with stage("read"):
        table = load_table(loaded, frame)
    errors, count = [], 0
    name = loaded.files[0].name if has_own_file(loaded) else loaded.name
    for slot, work in reports_of(Slot(name, loaded), loaded, table, now()):
        count += 1
        try:
            if isinstance(work, RegreportError):
                raise work
            study = study_for(work.loaded, work.table, work.context)
            if fit and study.spec.model:
                _ = study.model
        except RegreportError as error:
            errors.append((slot, error))
            yield slot, error
        else:
            yield slot, study
    if len(errors) == count:
        raise nothing_made(errors)
