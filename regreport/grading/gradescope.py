"""What run_autograder runs: marks the one submission in Gradescope's folders, and writes its results."""

import json
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from regreport.grading.batch import marked_grades
from regreport.grading.brief import load_brief
from regreport.grading.intake.entry import Account, Entry
from regreport.grading.intake.files import from_folder, submission_suffix
from regreport.grading.pages import Receipt, stray_answers
from regreport.grading.task import Task, read_data
from regreport.render.environment import environment


def results_for(root: Path) -> dict[str, Any]:
    brief = load_brief(root / "source" / "assignment.yaml")
    entry = _only_entry(root)
    (grade,) = marked_grades(Task(brief, read_data(brief)), [entry], with_plots=False)
    jinja = environment(is_text=True)
    tests = [
        {
            "name": mark.item.name,
            "score": mark.score,
            "max_score": mark.item.points,
            "output": jinja.get_template("grading/mark.txt.j2").render(mark=mark, with_score=False).strip(),
            # The reasons give the answers away, and a student may submit again.
            "visibility": "after_published",
            "extra_data": {"needs_review": bool(mark.review)},
        }
        for mark in grade.marks
        if mark.item.check != "manual"
    ]
    marked, strays = grade.marked, stray_answers(brief, entry.submission)
    error = marked.error or marked.model_error
    receipt = Receipt(entry.source, marked.formula, marked.reading, True, error, marked.breach, strays)
    output = jinja.get_template("grading/receipt.txt.j2").render(receipt=receipt)
    return {
        "score": grade.score,
        "output": output.strip(),
        "tests": tests,
        "extra_data": {"status": grade.status},
    }


def _only_entry(root: Path) -> Entry:
    found = from_folder(root / "submission")
    entries = [entry for entry in found if submission_suffix(entry.source)] or found
    entries = [entry for entry in entries if submission_suffix(entry.source).startswith("y")] or entries
    if len(entries) != 1:
        cause = (
            f"There are {len(entries)} files that could be the submission."
            if entries
            else "There is no file."
        )
        return Entry("student", "The submission").refused(cause, "Hand in one script, notebook or YAML file.")
    # The student chose the file's name, so only Gradescope's record says who they are.
    entry = replace(entries[0], account=None)
    with suppress(OSError, ValueError, LookupError):
        user = json.loads((root / "submission_metadata.json").read_bytes())["users"][0]
        account = Account("gradescope", str(user["email"]), str(user.get("sid") or user["name"]))
        return replace(entry, student=str(user["name"]), account=account)
    return entry


if __name__ == "__main__":
    _root = Path(sys.argv[1])
    (_root / "results").mkdir(exist_ok=True)
    (_root / "results" / "results.json").write_text(json.dumps(results_for(_root), indent=1))
