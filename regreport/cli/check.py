"""regreport check"""

from pathlib import Path
from typing import Annotated

import typer

from regreport.cli.sources import Overrides, load_source
from regreport.cli.terminal import complain, progress, say
from regreport.errors import RegreportError


def check(
    source: Annotated[str, typer.Argument(metavar="SPEC", help="A spec, an assignment or a submission.")],
    overrides: Overrides = None,
    assignment: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For a submission: the assignment to try it on.")
    ] = None,
) -> None:
    """Check a spec against its data, an assignment against its solution, or a submission's form."""
    from regreport.grading.kinds import kind_of

    kind = "submission" if assignment else kind_of(Path(source))
    if kind == "spec":
        _check_spec(source, overrides)
        return
    if overrides:
        raise RegreportError("--set changes only a spec.", f"Edit the {kind} itself.", source)
    with progress():
        from regreport.grading.checking import assignment_report, submission_report

        path = Path(source)
        report = assignment_report(path) if kind == "assignment" else submission_report(path, assignment)
    say(report)


def _check_spec(source: str, overrides: list[str] | None) -> None:
    with progress():
        loaded = load_source(source, None, overrides)
        from regreport.render.environment import environment
        from regreport.render.house_style import house_style
        from regreport.render.provenance import data_of
        from regreport.runs.opened import open_studies

        notices, failures, read = house_style(loaded).notices, [], []
        for slot, study in open_studies(loaded):
            if isinstance(study, RegreportError):
                failures.append(f"Error: {slot.name}: {study}")
            else:
                read.append(data_of(study))
                design = study.design if study.spec.model else None
    for line in (*notices, *failures):
        complain(line)
    template = environment(is_text=True).get_template("checked.txt.j2")
    say(
        template.render(
            source=source, read=read, failed=len(failures), by=slot.group and slot.group.column, design=design
        )
    )
    if failures:
        raise typer.Exit(3)
