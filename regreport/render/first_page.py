"""Chooses which findings the summary gives in full, so that it fits its one page. Lengths are in points."""

import math
import re
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

from markupsafe import Markup

from regreport.plots.layout import FULL_WIDTH, lay_out
from regreport.plots.lettering import text_width
from regreport.plots.panel import PLACE_FOR_PLOT, Plot
from regreport.render.filters import plain_text
from regreport.render.writer import Writer
from regreport.verdict.finding import Finding
from regreport.verdict.verdict import verdict

# These follow templates/styles/print.css, report.css and page.css.
_PAGE_HEIGHT = {"A4": 740, "Letter": 690}
_HEADING = 76  # the byline, its rule and the section's heading
_PANEL_HEIGHTS = (math.inf, 105, 84)
_FONT_SIZE = 10.3
_COLUMN = 34 * _FONT_SIZE
_NARROWING = 0.93  # `text_width` overestimates the report's own font
_BLOCK = re.compile(r'(?s)<(p|li|figcaption|tr)\b(?: class="(\w+))?[^>]*>(.*?)</\1>')


@dataclass(frozen=True)
class _Style:
    ems: float = 1
    leading: float = 1.34
    width: float = _COLUMN
    margin: float = 6.7


_TITLE = _Style(2, 1.15, FULL_WIDTH, 0)
_STYLES = {
    "verdict": _Style(1.2, 1.3, margin=8),
    "answer": _Style(1.1, 1.3, margin=7),
    "small": _Style(0.86, width=FULL_WIDTH),
    "figcaption": _Style(0.86, 1.3, FULL_WIDTH, 16),
    "check": _Style(0.92, 0.72, FULL_WIDTH / 2, 0),  # Two of them share a line.
    "tr": _Style(0.9, width=FULL_WIDTH, margin=4),
}


@dataclass(frozen=True)
class Placement:
    in_full: tuple[Finding, ...]
    by_title: tuple[Finding, ...]
    plots: list[Markup]
    later_plots: list[Markup]


class FirstPage:
    """Unless the report `can_continue` in a later section, every caution and problem is given in full."""

    def __init__(self, writer: Writer, plots: list[Plot], can_continue: bool) -> None:
        """`plots` are the document's. Those of a crowded first page are made lower in place."""
        self._writer, self._plots, self._can_continue = writer, plots, can_continue
        self.placement: Placement | None = None  # None until the summary is written

    def __call__(self, text: str, fit_plots: str) -> Placement:
        """The arguments are the markup that the summary has apart from its findings."""
        self.placement = self._place(text, Markup(fit_plots))
        return self.placement

    def _place(self, text: str, fit_plots: Markup) -> Placement:
        judged, words = self._writer.study.need(verdict), self._writer.module("macros/summary.html.j2")
        findings, room = judged.findings, self._room() - self._height(text)
        own = [Markup(words.finding_plot(each)).strip() for each in judged.serious]  # type: ignore[attr-defined]

        height = cache(self._height)

        def fits(count: int, plots: list[Markup], tallest: float) -> bool:
            said = words.findings(findings[:count], findings[count:])  # type: ignore[attr-defined]
            return height(said) + sum(height(each, tallest) for each in plots) <= room

        # The first finding's plot gives way only to the words of the gravest, and of those on the data.
        choices = [[*own[:1], fit_plots], [fit_plots]]
        gravest = max(
            (
                position
                for position, each in enumerate(judged.serious, 1)
                if each.severity == findings[0].severity or each.evidence.comes_first
            ),
            default=0,
        )
        ways = list(product(choices, _PANEL_HEIGHTS))
        plots, tallest = next(
            (way for way in ways if not self._can_continue or fits(gravest, *way)), ways[-1]
        )
        count = next((count for count in range(len(findings), 0, -1) if fits(count, plots, tallest)), 0)
        count = max(count, 0 if self._can_continue else len(judged.serious))
        for index in map(int, PLACE_FOR_PLOT.findall("".join(plots))):
            self._plots[index] = _no_taller(self._plots[index], tallest)
        later = [each for each in own if each and each not in plots]
        return Placement(findings[:count], findings[count:], plots, later)

    def _room(self) -> float:
        options = self._writer.study.spec.report
        title = self._writer.module("macros/title.html.j2").report_title()  # type: ignore[attr-defined]
        heading = 0 if options.cover else _HEADING + _text_height(plain_text(title), _TITLE)
        return _PAGE_HEIGHT[options.page] - heading

    def _height(self, html: str, tallest: float = math.inf) -> float:
        plots = (_no_taller(self._plots[int(index)], tallest) for index in PLACE_FOR_PLOT.findall(html))
        drawings = sum(lay_out(each).height for each in plots)
        return drawings + sum(
            _text_height(plain_text(text), _STYLES.get(kind or tag, _Style()))
            + _FONT_SIZE * text.count("<br>")
            for tag, kind, text in _BLOCK.findall(html)
        )


def _no_taller(plot: Plot, tallest: float) -> Plot:
    return replace(plot, height=min(plot.height, tallest))


def _text_height(text: str, style: _Style) -> float:
    size, lines, used = style.ems * _FONT_SIZE, 1, 0.0
    for word in text.split():
        width = _NARROWING * text_width(word + " ", size)
        lines, used = (lines + 1, width) if used + width > style.width else (lines, used + width)
    return lines * size * style.leading + style.margin
