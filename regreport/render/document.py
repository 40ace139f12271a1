"""The report's sections, numbered, with a place held for each plot. Every format is made from this."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np
import pandas as pd
from markupsafe import Markup

from regreport.errors import RegreportError
from regreport.passes.cases.distances import distances
from regreport.passes.cases.influence import influence
from regreport.passes.cases.unusual import unusual
from regreport.passes.study import Study
from regreport.pipeline import PASSES
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import PLACE_FOR_PLOT, PLOTS, Plot
from regreport.progress import stage
from regreport.render.environment import phrases
from regreport.render.first_page import FirstPage
from regreport.render.notes import Note
from regreport.render.writer import Writer, reason_in_words
from regreport.resources import defaults
from regreport.sections.unusual import blamed_cases
from regreport.spec.safe_yaml import dump_yaml
from regreport.verdict.verdict import verdict

_log = logging.getLogger(__name__)
# Escaped text has no "<", so nothing from the data can pass for one of these.
_PLACE_FOR_COUNT = re.compile(r"<!--count:(\w+)-->")
_PLACE_FOR_SECTION = re.compile(r"<!--section:([\w-]+)-->")


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    html: Markup
    number: int = 0


class Document:
    def __init__(
        self,
        study: Study,
        folder: str,
        names: list[str],
        notes: Mapping[str, Note] | None = None,
        marks: CaseMarks | None = None,
        formats: Sequence[str] = (),
    ) -> None:
        """`names` are templates in `folder`, or notes that are sections by themselves."""
        self._folder = folder
        self.writer = writer = Writer(study)
        self.plots: list[Plot] = []
        self.failures: dict[str, str] = {}  # of sections
        self._names, self._notes = names, notes or {}
        self._rendered: dict[str, Section | None] = {}
        writer.variables |= {
            "marks": marks or case_marks(study),
            "marks_of": self._marks_of,
            "listed_sections": names,
            "has_files": bool(formats),
            "written_formats": formats,
            "first_page": FirstPage(writer, self.plots, "more_findings" in names),
            "spec_text": _spec_text(study),
            "skipped_passes": self._skipped_passes,
            "is_missed": self._is_missed,
            "draw": self._request_plot,
            "next_number": lambda kind: Markup("<!--count:{}-->").format(kind),
            "section_number": lambda name: Markup("<!--section:{}-->").format(name),
            "has_section": lambda name: self._section(name) is not None,
            "parts": self._parts,
            "written_for": lambda other, name, **more: Writer(other).render(name, **more),
        }
        writer.share_macros("macros/parts.html.j2")
        with stage("write"):
            self.sections = _numbered([section for name in self._names if (section := self._section(name))])

    def with_plots(self, markup_of: Callable[[int], str]) -> list[Section]:
        """The sections, each plot's place filled with the markup for its index in `plots`."""
        return [
            replace(
                section,
                html=Markup(PLACE_FOR_PLOT.sub(lambda place: markup_of(int(place[1])), section.html)),
            )
            for section in self.sections
        ]

    def figure_numbers(self) -> dict[int, int]:
        """For the index of each plot that is shown, its number in the report."""
        places = (index for section in self.sections for index in PLACE_FOR_PLOT.findall(section.html))
        return {int(index): number for number, index in enumerate(places, 1)}

    def _section(self, name: str) -> Section | None:
        """None if it is not asked for, or has nothing to say."""
        if name in self._names and name not in self._rendered:
            # While it is being written, a section that it refers to may refer back to it.
            self._rendered[name] = Section(name, "", Markup())
            self._rendered[name] = self._write(name)
        return self._rendered.get(name)

    def _write(self, name: str) -> Section | None:
        titles: list[str] = []

        def heading(title: str) -> str:
            titles.append(title)
            return ""

        template, html = f"{self._folder}/{name}.html.j2", Markup()
        try:
            if name not in self._notes or self.writer.has_template(template):
                html = self.writer.render(template, heading=heading)
        except RegreportError:
            raise
        except Exception as error:
            _log.debug("The section %s failed", name, exc_info=True)
            self.failures[name] = reason = f"{type(error).__name__}: {error}"
            html = self.writer.render("sections/failed.html.j2", heading=heading, name=name, why=reason)
        if note := self._notes.get(name):
            own = html if titles else None
            html = self.writer.render(
                "sections/noted.html.j2", heading=heading, name=name, own=own, note=note
            )
        return Section(name, titles[0], html) if titles else None

    def _marks_of(self, other: Study) -> CaseMarks:
        """Return the report's marks for a model that was fitted to some or all of the same cases."""
        marks: CaseMarks = self.writer.variables["marks"]
        shared = np.flatnonzero(np.isin(self.writer.study.design.labels, other.design.labels))
        return marks.subset(shared) if len(shared) == other.design.n else CaseMarks.none()

    def _parts(self, folder: str) -> list[tuple[str, str]]:
        """Each pass that has a template in the folder, with that template's name."""
        named = [(name, f"{folder}/{name}.html.j2") for name in PASSES]
        return [(name, template) for name, template in named if self.writer.has_template(template)]

    def _is_missed(self, name: str) -> bool:
        """Tell whether a pass did not run, although the spec and the kind of model call for it."""
        outcome = self.writer.study.outcome(PASSES[name])
        return outcome.status != "done" and outcome.reason not in (
            "by_spec",
            *phrases("passes")["unmentioned"],
        )

    def _skipped_passes(self) -> dict[str | None, list[str]]:
        """Group the skipped passes by reason, without those that the spec or the model never called for."""
        skipped: dict[str | None, list[str]] = {}
        for name, step in PASSES.items():
            outcome = self.writer.study.outcome(step)
            if outcome.status == "skipped" and outcome.reason not in phrases("passes")["unmentioned"]:
                skipped.setdefault(reason_in_words(outcome), []).append(name)
        return skipped

    def _request_plot(self, name: str, /, **arguments: object) -> list[Markup]:
        if re.fullmatch(r"[a-z_]+\.[a-z_]+", name):
            import_module(f"regreport.plots.{name.partition('.')[0]}")
        plain = {
            key: value.striptags() if isinstance(value, Markup) else value for key, value in arguments.items()
        }
        first = len(self.plots)
        self.plots += replace(PLOTS[name](**plain), name=name).pieces()
        return [Markup("<!--plot:{}-->").format(index) for index in range(first, len(self.plots))]


def _spec_text(study: Study) -> str:
    """Without the report's look, which bears on no result and names files on the author's machine."""
    document = dict(study.loaded.document)
    look = document.pop("report", None) or {}
    kept = {key: look[key] for key in ("detail", "withhold") if key in look}
    return dump_yaml(document | ({"report": kept} if kept else {}))


def case_marks(study: Study) -> CaseMarks:
    settings = defaults()["report"]
    if found := study.get(unusual):
        # The verdict judges cases after its other remedies, so it can name some that this fit does not flag.
        labels, judged, blamed = study.design.labels, study.get(verdict), blamed_cases(study)
        ranking = np.r_[np.flatnonzero(blamed & ~found.outliers), found.ranking]
        worst = pd.unique(ranking)[: settings["marked_cases"]]
        influential, outlying = found.influential[worst], (found.outliers | blamed)[worst]
        if judged and judged.instead_of_outliers:
            outlying = np.zeros_like(outlying)
    elif not study.spec.model and (record := study.get(distances)):
        worst, labels = record.ranking[: settings["marked_cases"]], record.labels
        influential, outlying = np.zeros(len(worst), dtype=bool), record.far[worst]
    else:
        return CaseMarks.none()
    # The text speaks of the most influential case even where outliers outrank it.
    named = [*worst[influential | outlying][: settings["named_cases"]], *worst[influential][:1]]
    # Where nothing is marked, the text still names the most influential case and the largest residual.
    if found and not named:
        statistics = study.need(influence).statistics
        named = [
            np.argmax(np.nan_to_num(np.abs(each))) for each in (statistics.cooks_d, statistics.studentized)
        ]
    return CaseMarks(worst, influential, outlying, {int(case): str(labels[case]) for case in named})


def _numbered(sections: list[Section]) -> list[Section]:
    numbers = {section.name: number for number, section in enumerate(sections, 1)}
    counts: Counter[str] = Counter()

    def next_of(place: re.Match[str]) -> str:
        counts[place[1]] += 1
        return str(counts[place[1]])

    def filled(html: str) -> Markup:
        html = _PLACE_FOR_SECTION.sub(lambda place: str(numbers.get(place[1], "")), html)
        return Markup(_PLACE_FOR_COUNT.sub(next_of, html))

    return [replace(section, html=filled(section.html), number=numbers[section.name]) for section in sections]
