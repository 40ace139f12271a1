"""Prepares an assignment for a class: each student's data, and the autograder."""

import os
import secrets
from dataclasses import dataclass
from pathlib import Path

from regreport.data.readers.source import locate, read_bytes
from regreport.grading.assigned import Assigned, Handouts, Holder, read_record, record_path
from regreport.grading.autograder import autograder_zip
from regreport.grading.brief import Brief, load_brief
from regreport.grading.intake.collect import file_stems
from regreport.grading.personal import Variations, csv_of
from regreport.grading.roster import read_roster
from regreport.grading.task import Task, read_data
from regreport.grading.trial import check_assignment
from regreport.progress import stage
from regreport.render.environment import environment
from regreport.render.output import output_folder, replace_file
from regreport.spec.safe_yaml import dump_yaml


@dataclass(frozen=True)
class AssignSummary:
    students: int
    altered: list[str]  # those in whose data the faults differ from the original's
    record: Path | None
    autograder: Path | None


def assign(assignment: Path, roster: Path | None, out: Path, *, gradescope: bool = False) -> AssignSummary:
    with stage("read"):
        brief = load_brief(assignment)
        task = Task(brief, read_data(brief))
        check_assignment(task)
    record, files, altered = _personal_data(task, roster, out) if roster else _earlier_data(brief)
    inputs = [*brief.inputs(), *([roster] if roster else [])]
    if record and not roster:
        inputs += [brief.path.parent / record.folder / name for name in files]
    with stage("write"), output_folder(out, inputs) as output:
        if gradescope:
            output.add({"autograder.zip": autograder_zip(brief, record, files)})
        if roster and record:
            output.add(files)
            header = environment(is_text=True).get_template("grading/assigned.yaml.j2").render()
            replace_file(
                record_path(brief), f"{header}\n{dump_yaml(record.model_dump(exclude_none=True))}".encode()
            )
        output.commit()
    kept = assignment.with_name(record_path(brief).name) if roster else None
    return AssignSummary(
        len(files) if roster else 0, altered, kept, out / "autograder.zip" if gradescope else None
    )


def _personal_data(
    task: Task, roster: Path, out: Path
) -> tuple[Assigned | None, dict[str, bytes], list[str]]:
    members, earlier = read_roster(roster).members, read_record(task.brief)
    seed = task.assignment.seed or (earlier.seed if earlier else secrets.token_hex(16))
    files: dict[str, bytes] = {}
    handed_out = _handed_out(task.brief, earlier) if earlier else {}
    variations, holders, altered = Variations(task, seed), [], []
    for member, stem in zip(members, file_stems([member.student for member in members]), strict=True):
        with stage(f"student {len(files) + 1} of {len(members)}"):
            frame, keeps_lesson = variations.frame_for(member.student, handed_out.get(member.student))
        files[name := f"data/{stem}.csv"] = csv_of(frame)
        holders.append(
            Holder(student=member.student, names=[*member.names], account=member.account, file=name)
        )
        altered += [] if keeps_lesson else [member.student]
    try:
        folder = Path(os.path.relpath(os.path.realpath(out), os.path.realpath(task.brief.path.parent)))
    except ValueError:  # another drive
        folder = out.absolute()
    return Assigned(seed=seed, folder=folder.as_posix(), students=holders), files, altered


def _handed_out(brief: Brief, record: Assigned) -> dict[str, bytes]:
    """Return the earlier file of each student whose file is still there."""
    paths = zip(record.students, Handouts(brief, record).files(), strict=True)
    return {holder.student: read_bytes(locate(path)) for holder, path in paths if path.is_file()}


def _earlier_data(brief: Brief) -> tuple[Assigned | None, dict[str, bytes], list[str]]:
    record = read_record(brief)
    if record is None:
        return None, {}, []
    folder = brief.path.parent / record.folder
    return record, {each.file: read_bytes(locate(folder / each.file)) for each in record.students}, []
