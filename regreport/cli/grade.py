"""regreport grade"""

from pathlib import Path
from typing import Annotated

import typer

from regreport.cli.terminal import progress, say


def grade(
    assignment: Annotated[
        Path, typer.Argument(metavar="ASSIGNMENT", help="The assignment, with its rubric.")
    ],
    submissions: Annotated[
        Path, typer.Argument(metavar="SUBMISSIONS", help="A folder or a zip of them, or one CSV file.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")],
    roster: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The class list, Canvas's gradebook or Moodle's worksheet."),
    ] = None,
) -> None:
    """Mark a class's submissions, and write feedback for each student."""
    with progress():
        from regreport.grading.batch import grade_class
        from regreport.render.environment import environment

        batch = grade_class(assignment, submissions, out, roster)
    template = environment(is_text=True).get_template("grading/graded.txt.j2")
    say(template.render(batch=batch, paths=[str(path) for path in batch.paths]).strip())
