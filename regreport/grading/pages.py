"""The feedback pages and the class's page."""

from collections import Counter
from dataclasses import dataclass, field
from urllib.parse import quote

import numpy as np
from markupsafe import Markup

from regreport.errors import did_you_mean
from regreport.grading.brief import Brief
from regreport.grading.keys import Item, Submission, match_name
from regreport.grading.marks import Grade, Notices
from regreport.grading.scripts.understood import ScriptReading
from regreport.plots.panel import Axis, Panel, grid
from regreport.plots.svg import to_svg
from regreport.render.environment import environment, phrases
from regreport.render.fonts import font_faces
from regreport.resources import defaults

_MOST_BARS = 20


@dataclass(frozen=True)
class Difficulty:
    item: Item
    share: float  # of its points, on average
    full: int  # how many students got them all
    none: int


@dataclass(frozen=True)
class Receipt:
    """What a student may know of a submission before the marks are out."""

    source: str
    formula: str | None
    reading: ScriptReading | None
    is_tried: bool = False  # on the assignment's data
    error: str | None = None
    breach: Markup | None = None
    strays: dict[str, str] = field(default_factory=dict)
    unanswered: list[str] = field(default_factory=list)


def feedback_page(brief: Brief, grade: Grade) -> bytes:
    return _page("feedback", brief, grade=grade, strays=stray_answers(brief, grade.named.entry.submission))


def stray_answers(brief: Brief, submission: Submission | None) -> dict[str, str]:
    """Return the answers whose names are not in the rubric, each with a guess at what was meant."""
    names = [item.name for item in brief.assignment.rubric if item.takes_answer]
    strays = [name for name in (submission.answers if submission else ()) if not match_name(name, names)]
    return {name[:100]: did_you_mean(name[:100], names) for name in strays[:20]}


def class_page(brief: Brief, grades: list[Grade], notes: Notices) -> bytes:
    valid = [grade for grade in grades if grade.status != "invalid"]
    scores = np.array([grade.score for grade in valid])
    copies: dict[str, list[Grade]] = {}
    for grade in valid:
        copies.setdefault(grade.named.entry.version, []).append(grade)
    return _page(
        "class",
        brief,
        grades=grades,
        valid=valid,
        notes=notes,
        quartiles=np.quantile(scores, [0, 0.25, 0.5, 0.75, 1]).tolist() if valid else None,
        scores_differ=len(set(scores)) > 1,
        histogram=lambda x, y: _histogram(scores.tolist(), brief.assignment.max_score, x, y),
        common_faults=Counter(code for grade in valid for code in grade.marked.faults).most_common(),
        difficulties=sorted(_difficulties(brief, valid), key=lambda each: each.share),
        copies=[group for group in copies.values() if len(group) > 1],
        link=lambda grade: f"feedback/{quote(grade.stem)}.html",
    )


def _difficulties(brief: Brief, grades: list[Grade]) -> list[Difficulty]:
    """Return how hard each item was, over the students who have a mark for it."""
    found = []
    for i, item in enumerate(brief.assignment.rubric):
        scores = [grade.marks[i].score for grade in grades if not grade.marks[i].is_pending]
        if scores and item.points:
            full = sum(score >= round(item.points, 2) for score in scores)
            found.append(Difficulty(item, float(np.mean(scores)) / item.points, full, scores.count(0)))
    return found


def _histogram(scores: list[float], most: float, x: str, y: str) -> Markup:
    width = float(np.ceil(most / _MOST_BARS)) if most >= 5 else 0.5
    edges = np.arange(-0.5, np.ceil(most / width) + 1) * width
    panel = Panel(x, Axis(y, is_count=True, include=(0,))).bars(edges, np.histogram(scores, edges)[0])
    return Markup(to_svg(grid([panel], height=110), defaults()["report"]["color"], "marks"))


def _page(name: str, brief: Brief, **variables: object) -> bytes:
    shared = {
        "title": brief.title,
        "assignment": brief.assignment,
        "faults": phrases("grading/faults"),
        "reviews": phrases("grading/reviews"),
        "fonts": font_faces(),
        "accent": defaults()["report"]["color"],
    }
    page = environment().get_template(f"grading/{name}.html.j2").render(shared | variables)
    return page.strip().encode(errors="replace")
