"""The two sections on a history: what is new since the last run, and the estimates across the runs."""

from dataclasses import dataclass

from regreport.history.record import StoredCoefficient
from regreport.passes.changes.records import Movement
from regreport.passes.study import Study
from regreport.sections.settings import Excerpt, excerpt, most_panels, row_limit, size
from regreport.verdict.changes import Changes

_OF_A_MOVEMENT = ("data_drift", "coefficient_shift")


@dataclass(frozen=True)
class ChangesSection:
    steady: list[str]  # "coefficient", "column" or both, if none of them has moved significantly
    has_lasting_movement: bool  # whether what had moved by the last run has stayed there
    tracks: dict[str, list[StoredCoefficient | None]]  # each plotted coefficient, in every run
    shifted: list[str]
    coefficients: Excerpt[Movement]
    columns: Excerpt[str]  # the clearest change first

    @property
    def has_gaps(self) -> bool:
        return any(None in track for track in self.tracks.values())


def changes_section(study: Study, record: Changes) -> ChangesSection | None:
    if record.previous is None:
        return None
    drift, most = record.drift, row_limit(study)
    compared = {"coefficient": drift.coefficients, "column": drift.columns}
    steady = [kind for kind, rows in compared.items() if rows and not any(row.is_significant for row in rows)]
    steady = [] if drift.changes else steady
    had_moved = not record.previous.changes and any(
        each.code in _OF_A_MOVEMENT and each.severity != "note" for each in record.previous.findings
    )
    panels = size("panels_in_summary") if study.spec.report.detail == "summary" else most_panels(study) + 1
    is_long = most is not None and len(drift.coefficients) > most
    return ChangesSection(
        steady=steady,
        has_lasting_movement=had_moved and len(steady) == len(compared),
        tracks={name: record.track(name) for name in record.tracked(panels)},
        shifted=[row.name for row in drift.coefficients if row.matters],
        coefficients=excerpt(sorted(drift.coefficients, key=lambda row: row.p if is_long else 0), most),
        columns=excerpt(
            dict.fromkeys(row.name for row in sorted(drift.columns, key=lambda row: row.p)), most
        ),
    )
