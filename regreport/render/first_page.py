"""Which findings the summary gives in full. It must fit its one page, so this depends on their words."""

import math
from dataclasses import dataclass

from regreport.render.filters import plain_text
from regreport.render.writer import Writer
from regreport.sections.settings import size
from regreport.verdict.finding import Finding
from regreport.verdict.verdict import verdict

_LINE = 72  # characters
_GAP = 0.5  # lines, after a paragraph


@dataclass(frozen=True)
class FirstPage:
    in_full: tuple[Finding, ...]
    by_title: tuple[Finding, ...]


def first_page(writer: Writer, can_continue: bool) -> FirstPage:
    """Unless the report `can_continue` in a later section, every caution and problem is given in full."""
    judged = writer.study.get(verdict)
    findings = judged.findings if judged else ()
    titles = [len(writer.title_of(each)) + len(each.severity) + 4 for each in findings]
    bodies = [
        len(plain_text(writer.wording(each).body(each))) + len(each.acknowledged or "")  # type: ignore[attr-defined]
        for each in findings
    ]

    def lines(count: int) -> float:
        paragraphs = [*map(sum, zip(titles[:count], bodies, strict=False)), sum(titles[count:])]
        return sum(math.ceil(length / _LINE) + _GAP for length in paragraphs if length)

    fitting = (count for count in range(len(findings), 0, -1) if lines(count) <= size("summary_lines"))
    count = max(next(fitting, 1), len(judged.serious) if judged and not can_continue else 0)
    return FirstPage(findings[:count], findings[count:])
