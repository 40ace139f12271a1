"""Closes the gap that a tall figure leaves when it just misses its page. Lengths are in CSS pixels."""

import re
from collections.abc import Callable
from itertools import count, pairwise
from typing import Any

# After a heading no mark is set, as it would part the heading from its figure.
_FIGURE = re.compile(r'(</(?:p|ul|div|figure)>\s*)<figure( class="plot[^>]*>\s*<div[^>]*>\s*<img)')
_FOOT = 80  # the bottom margin, and a little to spare
_WIDEST_GAP = 0.27  # of the paper's height
_LEAST_SCALE = 0.78
_MOST_LAYOUTS = 3


def without_gaps(page: str, lay_out: Callable[[str], Any]) -> Any:
    """WeasyPrint's document. It cannot float a figure, so that figure is made a little smaller instead."""
    numbers = count()

    def marked(found: re.Match[str]) -> str:
        n = next(numbers)
        return f'{found[1]}<div id="before-{n}"></div><figure id="figure-{n}"{found[2]} id="drawing-{n}"'

    page = _FIGURE.sub(marked, page)
    document = lay_out(page)
    for _ in range(_MOST_LAYOUTS - 1):
        if not (fitted := _first_to_fit(document.pages, page)):
            break
        document = lay_out(page := fitted)
    return document


def _first_to_fit(sheets: list[Any], page: str) -> str | None:
    """The page with one figure scaled down. Only one, since that moves all the later ones."""
    for sheet, following in pairwise(sheets):
        for name, (_, top, _, bottom) in following.anchors.items():
            kind, _, n = name.partition("-")
            if kind != "drawing" or f"before-{n}" not in sheet.anchors:
                continue
            room = sheet.height - _FOOT - sheet.anchors[f"before-{n}"][1]
            _, start, _, end = following.anchors[f"figure-{n}"]
            height = bottom - top - max(end - start - room, 0)
            if room > _WIDEST_GAP * sheet.height and height >= _LEAST_SCALE * (bottom - top):
                return page.replace(f' id="{name}"', f' style="height: {height:.0f}px"')
    return None
