"""A batch's own files, index.html and summary.csv, and its words on the terminal."""

import csv
import io
from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from markupsafe import Markup

from regreport.errors import RegreportError
from regreport.history.record import StoredCoefficient
from regreport.plots.marks import CaseMarks
from regreport.plots.runs import across_groups
from regreport.render.cases import as_text_cell
from regreport.render.colours import FOR_LINES, FOR_TEXT, legible
from regreport.render.environment import environment
from regreport.render.figures import draw_all
from regreport.render.fonts import font_faces
from regreport.resources import defaults
from regreport.runs.outline import Outline
from regreport.runs.plan import Slot
from regreport.spec.keys import Spec

_RANKS = ("failed", "problem", "caution", "sound")
_COLUMNS = "spec group status verdict n r2 problems cautions notes findings new_findings resolved_findings"
_WITHHELD = "The cause is not shown here, as it may name a case. The run printed it."


@dataclass(frozen=True)
class Entry:
    """A row of the index: a report's outline, or why there is none."""

    position: int
    slot: Slot
    outline: Outline | None = None
    files: tuple[str, ...] = ()
    error: RegreportError | None = None

    @property
    def spec(self) -> Spec | None:
        return self.slot.loaded.spec if self.slot.loaded else None

    @property
    def word(self) -> str:
        return (self.outline and self.outline.verdict) or "failed"

    @property
    def open_word(self) -> str:
        return (self.outline and self.outline.open_verdict) or "failed"

    @property
    def status(self) -> str:
        return "failed" if not self.outline else "incomplete" if self.outline.failures else "done"

    @property
    def cause(self) -> str:
        """Why the report failed, in words that are safe to write to a file."""
        if self.outline:
            return " ".join(f"{name} failed: {why}" for name, why in self.outline.failures.items())
        return _WITHHELD if self.spec and self.spec.report.withhold else str(self.error)

    @property
    def link(self) -> str:
        main = min(
            self.files, key=lambda name: (name != "report.html", not name.startswith("report")), default=""
        )
        return main and f"{self.slot.folder}/{main}"

    def count(self, severity: str) -> int:
        return sum(each.severity == severity for each in self.outline.findings) if self.outline else 0


def worst_first(entries: list[Entry]) -> list[Entry]:
    def badness(entry: Entry) -> tuple[int, ...]:
        ranks = _RANKS.index(entry.word), _RANKS.index(entry.open_word), entry.status == "done"
        return *ranks, -entry.count("problem"), -entry.count("caution"), entry.position

    return sorted(entries, key=badness)


def index_files(entries: list[Entry], time: str) -> dict[str, bytes]:
    return {"index.html": _page(entries, time).encode(errors="replace"), "summary.csv": _summary(entries)}


def terminal_text(entries: list[Entry], *, quiet: bool) -> str:
    template = environment(is_text=True).get_template("batch/terminal.txt.j2")
    variables = _variables(entries)
    words = environment().get_template("batch/words.html.j2").make_module(variables)
    return template.render(variables, words=words, quiet=quiet).strip()


def failures_of(entries: list[Entry]) -> list[str]:
    """Return a message for each cause of failure. One that many reports share is given once."""
    slots_by_cause: dict[str, list[Slot]] = {}
    for entry in entries:
        parts = entry.outline.failures.items() if entry.outline else ()
        for cause in [str(entry.error)] if entry.error else [f"{name} failed: {why}" for name, why in parts]:
            slots_by_cause.setdefault(cause, []).append(entry.slot)
    return [
        (first.placed(cause) if len(entries) > 1 or first.group else cause)
        + (f" (The same for {len(others):,} more.)" if others else "")
        for cause, (first, *others) in slots_by_cause.items()
    ]


def notices_of(entries: list[Entry]) -> list[str]:
    return list(dict.fromkeys(each for entry in entries if entry.outline for each in entry.outline.notices))


def _variables(entries: list[Entry]) -> dict[str, Any]:
    in_order = sorted(entries, key=lambda entry: entry.position)
    counts = Counter(entry.word for entry in entries)
    return {
        "entries": entries,
        "by_spec": [list(own) for _, own in groupby(in_order, lambda entry: entry.slot.spec)],
        "counts": {word: counts[word] for word in _RANKS if counts[word]},
        "settings": defaults()["report"],
    }


def _summary(entries: list[Entry]) -> bytes:
    out = io.StringIO()
    of_goal = ["answer"] if any(entry.spec and entry.spec.goal for entry in entries) else []
    writer = csv.DictWriter(out, [*_COLUMNS.split(), "report", "cause", *of_goal], lineterminator="\r\n")
    writer.writeheader()
    for entry in entries:
        slot, outline = entry.slot, entry.outline
        row: dict[str, object] = {"spec": slot.spec, "group": slot.group and slot.group.value}
        row |= {"status": entry.status, "report": entry.link, "cause": entry.cause}
        if outline:
            row |= {"verdict": outline.verdict, "n": outline.n, "r2": _r2_text(outline.r2)}
            row |= {f"{severity}s": entry.count(severity) for severity in ("problem", "caution", "note")}
            row["findings"] = " ".join(each.code for each in outline.findings)
            row["new_findings"] = " ".join(each.code for each in outline.findings if each.is_new)
            row["resolved_findings"] = " ".join(outline.resolved)
            row |= dict.fromkeys(of_goal, outline.answer)
        writer.writerow({key: as_text_cell(cell) for key, cell in row.items()})
    return out.getvalue().encode(errors="replace")


def _r2_text(r2: float | None) -> str | None:
    return f"{r2:.6f}" if r2 is not None and r2 == r2 else None


def _page(entries: list[Entry], time: str) -> str:
    variables = _variables(entries)
    options = next(entry.spec for own in variables["by_spec"] for entry in own if entry.spec).report
    colour = options.color or defaults()["report"]["color"]
    plots: list[Any] = []

    def draw(groups: list[str], estimates: dict[str, list[StoredCoefficient | None]], **words: str) -> Markup:
        plots.append(across_groups(groups, estimates, **words))
        return Markup("<!--plot:{}-->").format(len(plots) - 1)

    page = (
        environment()
        .get_template("batch/index.html.j2")
        .render(
            variables,
            options=options,
            time=time,
            fonts=font_faces(),
            colours=(legible(colour, FOR_TEXT), legible(colour, 0)),
            compared=_compared,
            answers=_answers,
            draw=draw,
        )
    )
    for i, drawing in enumerate(
        draw_all(plots, CaseMarks.none(), legible(colour, FOR_LINES)) if plots else ()
    ):
        page = page.replace(f"<!--plot:{i}-->", drawing)
    return page


def _compared(entries: list[Entry], most: int) -> dict[str, list[StoredCoefficient | None]]:
    """By label, each coefficient in each group; None where it means something other than in most."""
    outlines = [entry.outline for entry in entries]
    labels = {name: label for each in outlines if each for name, label in each.labels.items()}
    found: dict[str, list[StoredCoefficient | None]] = {}
    for name in sorted(labels, key=lambda name: name == "Intercept"):
        row = [each.coefficients.get(name) if each else None for each in outlines]
        meanings = Counter(each.meaning for each in row if each and each.meaning)
        for usual, count in meanings.most_common(1):
            if count > 1 and len(found) < most:
                label = labels[name] if labels[name] not in found else name
                found[label] = [each if each and each.meaning == usual else None for each in row]
    return found


def _answers(entries: list[Entry], most: int) -> dict[str, list[StoredCoefficient | None]]:
    """By name, each number of the answer in each group, for the numbers that most groups share."""
    figures = [dict(entry.outline.answer_figures) if entry.outline else {} for entry in entries]
    counts = Counter(name for own in figures for name in own)
    return {name: [own.get(name) for own in figures] for name, count in counts.most_common(most) if count > 1}
