"""Closes the gap that a figure or a short table leaves when it misses its page. Lengths are in CSS pixels.

WeasyPrint cannot float either to the next page. So a trial layout measures each block, and the pages are then
filled on paper: a figure that just misses is made smaller, and any other waits while later text moves up.
"""

import math
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

_TAG = re.compile(r"(?s)<!--.*?-->|<(/?)([a-zA-Z]\w*)([^>]*)>")
_WITHOUT_AN_END = ("img", "br", "hr", "wbr", "col")
_STAYS_WITH_THE_NEXT = re.compile(r'<h\d|<p class="(lead-in|formula)')
_UNBROKEN = re.compile(r'<(figure) |<div class="(table)[^"]* short')
_TOP, _FOOT = 76, 72  # the page's margins
# These lie above a block and above a section's first block, where the trial layout does not show them.
_SPACE, _SECTION_SPACE = 18, 60
_LEAST_START = 60  # of a block that can be broken
_SPARE = 12  # for the error of these sums
_WIDEST_GAP = 0.14  # of the paper's height
_LEAST_SCALE = 0.8
_MOST_LAYOUTS = 3


@dataclass(frozen=True)
class _Block:
    """A top-level element of a section, with any headings that must stay with it."""

    name: str
    section: int
    html: str
    series: str | None  # "figure" or "table", if it cannot be broken
    can_wait: bool
    height: float = 0
    space: float = 0
    end: float = 0  # where it ended in the trial layout
    drawing: float = 0  # the part of its height that can shrink
    scaled_to: float | None = None

    @property
    def markup(self) -> str:
        """Its markup, with the anchors by which a layout is measured."""
        size = f' style="height: {self.scaled_to:.0f}px"' if self.scaled_to else ""
        html = self.html.replace("<img ", f'<img id="drawing-{self.name}"{size} ', self.series == "figure")
        return f'<div id="block-{self.name}">{html}</div>'


def without_gaps(sections: Sequence[str], lay_out: Callable[[list[str]], Any]) -> Any:
    """Return WeasyPrint's document. The first section is the summary, which is left as it is."""
    blocks = [block for number, html in enumerate(sections) if number for block in _blocks_of(html, number)]
    for layouts_left in reversed(range(_MOST_LAYOUTS)):
        later = (
            "".join(each.markup for each in blocks if each.section == n) for n in range(1, len(sections))
        )
        document = lay_out([*sections[:1], *later])
        if not (layouts_left and blocks and (better := _rearranged(blocks, document.pages))):
            break
        blocks = better
    return document


def _blocks_of(html: str, section: int) -> Iterator[_Block]:
    headings = ""
    for number, element in enumerate(_top_level_elements(html)):
        if _STAYS_WITH_THE_NEXT.match(element.lstrip()):
            headings += element
            continue
        unbroken = _UNBROKEN.match(element.lstrip())
        series = unbroken and (unbroken[1] or unbroken[2])
        can_wait = bool(series and number and not headings)
        yield _Block(f"{section}-{number}", section, headings + element, series, can_wait)
        headings = ""
    if headings:
        yield _Block(f"{section}-end", section, headings, None, False)


def _top_level_elements(html: str) -> Iterator[str]:
    """After a tag that is never closed, as in a user's template, all the rest is one piece."""
    depth = start = 0
    for tag in _TAG.finditer(html):
        if tag[2] and tag[2].lower() not in _WITHOUT_AN_END and not tag[3].endswith("/"):
            depth += -1 if tag[1] else 1
            if tag[1] and not depth and html[tag.end() :].lstrip()[:1] == "<":
                yield html[start : tag.end()]
                start = tag.end()
    if html[start:].strip():
        yield html[start:]


def _rearranged(blocks: list[_Block], sheets: list[Any]) -> list[_Block] | None:
    """Return the blocks in a better order and size, or None if no wide gap can be closed."""
    boxes: dict[str, list[tuple[int, float, float]]] = {}
    for number, sheet in enumerate(sheets):
        for name, (_, top, _, bottom) in sheet.anchors.items():
            boxes.setdefault(name, []).append((number, top, bottom))
    if not all(f"block-{each.name}" in boxes for each in blocks):
        return None
    waiting, last_page, end = deque[_Block](), -1, 0.0
    for block in blocks:
        own, drawing = boxes[f"block-{block.name}"], boxes.get(f"drawing-{block.name}", [])
        height, drawn = (sum(bottom - top for _, top, bottom in parts) for parts in (own, drawing))
        is_first = not waiting or waiting[-1].section != block.section
        space = own[0][1] - end if own[0][0] == last_page else _SECTION_SPACE if is_first else _SPACE
        last_page, _, end = own[-1]
        waiting.append(replace(block, height=height, space=space, end=end, drawing=drawn))
    first_top = boxes[f"block-{blocks[0].name}"][0][1] - waiting[0].space
    arranged = list(_filled(waiting, first_top, sheets[-1].height))
    return arranged if [each.markup for each in arranged] != [each.markup for each in blocks] else None


def _filled(waiting: deque[_Block], y: float, paper: float) -> Iterator[_Block]:
    """Until the first change, the trial layout says where each block ends. Later, heights are added."""
    foot, is_as_tried = paper - _FOOT, True
    while waiting:
        block = waiting.popleft()
        room = foot - y - block.space
        is_wide = room > _WIDEST_GAP * paper
        drawing = block.drawing - (block.height + _SPARE - room)
        if block.height <= room:
            y += block.space + block.height
        elif not block.series:
            y = _TOP + math.fmod(block.height - room * (room >= _LEAST_START), foot - _TOP)
        elif is_wide and not block.scaled_to and drawing >= _LEAST_SCALE * block.drawing > 0:
            block, y, is_as_tried = replace(block, scaled_to=drawing), foot - _SPARE, False
        else:
            moved = list(_moved_up(waiting, block, room + block.space)) if is_wide and block.can_wait else []
            y, is_as_tried = _TOP + block.height, is_as_tried and not moved
            yield from moved
        y = block.end if is_as_tried else y
        yield block


def _moved_up(waiting: deque[_Block], passed: _Block, room: float) -> Iterator[_Block]:
    """Take later blocks of the same section while they fit. Figures keep their order, and so do tables."""
    for block in list(waiting):
        if block.section != passed.section:
            return
        if f"<{passed.series}" in block.html:
            if not block.can_wait:
                return
        elif (room := room - block.space - block.height) < 0:
            return
        else:
            waiting.remove(block)
            yield block
