"""regreport run"""

import json
import os
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regreport.cli.sources import Overrides, load_source
from regreport.cli.terminal import complain, progress, say
from regreport.errors import RegreportError

if TYPE_CHECKING:
    from regreport.runs.publish import Published
    from regreport.spec.loader import LoadedSpec


class FailOn(StrEnum):
    caution = "caution"
    problem = "problem"


class Goal(StrEnum):
    predict = "predict"


def run(
    specs: Annotated[
        list[str], typer.Argument(metavar="SPEC...", help="Specs; or data files, with --model.")
    ],
    model: Annotated[
        str | None, typer.Option(metavar="FORMULA", help='The model, such as "y ~ x1 + x2".')
    ] = None,
    effect: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Answer with this column's effect. Repeatable.")
    ] = None,
    goal: Annotated[Goal | None, typer.Option(help="Answer with how well the model predicts.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. Default: NAME-report.")
    ] = None,
    formats: Annotated[
        str | None,
        typer.Option(
            "--format", metavar="LIST", help="Of html,pdf,docx,xlsx,json,csv,svg,png. Default: html,json."
        ),
    ] = None,
    overrides: Overrides = None,
    fail_on: Annotated[FailOn | None, typer.Option(help="Exit with 1 if a verdict is this bad.")] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Reports to make at once. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Make the reports on this Dask cluster.")
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Print nothing if every verdict is sound.")] = False,
) -> None:
    """Analyse a model and write its report. Several specs, or a spec with `by`, give a report each."""
    if scheduler is not None and (jobs or not scheduler.strip()):
        cause = "The cluster decides how many reports run at once." if jobs else "The address is empty."
        raise RegreportError(
            cause, "Remove --jobs." if jobs else "Give one, as in tcp://HOST:8786.", "--scheduler"
        )
    if model is not None and "~" not in model and len(specs) > 1:
        fix = 'Put quotes around it, or the shell splits it: --model "y ~ x1 + x2".'
        raise RegreportError("The formula has no ~.", fix, "--model")
    of_goal = _goal_overrides(effect, goal)
    with progress(quiet=quiet):
        loaded = _load_each(specs, model, overrides or [], of_goal)
        from regreport.runs.call import is_batch, run_specs
        from regreport.runs.index import failures_of, notices_of
        from regreport.runs.plan import Source

        sources = [Source(*pair) for pair in loaded.items()]
        name = getattr(sources[0].loaded, "name", "") if len(sources) == 1 else "batch"
        published = run_specs(sources, out or Path(f"{name}-report"), formats, jobs, scheduler)
    entries = published.entries
    if not quiet or any(entry.open_word != "sound" or entry.status != "done" for entry in entries):
        _tell(published, is_batch(sources), quiet)
    for failure in failures_of(entries):
        complain(f"Error: {failure}")
    for notice in notices_of(entries):
        complain(f"Warning: {notice}")
    if any(entry.status != "done" for entry in entries):
        raise typer.Exit(3)
    if fail_on and any(entry.open_word in (fail_on, "problem") for entry in entries):
        raise typer.Exit(1)


def _goal_overrides(effect: list[str] | None, goal: Goal | None) -> list[str]:
    if effect and goal:
        raise RegreportError("A run has one goal.", "Remove --effect or --goal.", "--goal")
    if effect:
        return [f"goal.effect={json.dumps(effect, ensure_ascii=False)}"]
    return [f"goal={goal}"] if goal else []


def _load_each(
    specs: list[str], model: str | None, overrides: list[str], of_goal: list[str]
) -> dict[str, "LoadedSpec | RegreportError"]:
    """Load each spec once, even if it is named twice. Among several, an error is kept and not raised."""
    distinct = {os.path.realpath(spec): spec for spec in specs}
    loaded: dict[str, LoadedSpec | RegreportError] = {}
    for spec in distinct.values():
        try:
            found = load_source(spec, model, [*of_goal, *overrides])
            # An error in the goal should name the flag that the user typed.
            flag = "--goal" if found.spec.goal == "predict" else "--effect"
            loaded[spec] = (
                replace(found, places=found.places | {("goal",): flag, ("goal", "effect"): flag})
                if of_goal
                else found
            )
        except RegreportError as error:
            if len(distinct) == 1:
                raise
            loaded[spec] = error
    return loaded


def _tell(published: "Published", is_batch: bool, quiet: bool) -> None:
    from regreport.runs.index import terminal_text

    if is_batch:
        say(terminal_text(published.entries, quiet=quiet))
    elif outline := published.entries[0].outline:
        say(outline.text)
    for path in published.paths[-2:] if is_batch else published.paths:
        say(f"Wrote {path}")
