"""Finds room for labels inside a panel. One that has none is left out: labels never collide."""

from dataclasses import dataclass, replace

import numpy as np

from regreport.arrays import Floats
from regreport.plots.layout import Frame
from regreport.plots.lettering import TICK_SIZE, shortened, text_width
from regreport.plots.marks import Cloud, Dots, Label, Line, Rule, Tone

Point = tuple[float, float]

_HEIGHT = 8.0
_CLEARANCE = 3.8
_LEADERS = (11, 19, 28)  # the distances at which a label is tried, where there is no room beside its point
_MARK = 4.0  # the cost of covering a cross, square or ring, where a dot costs 1


@dataclass(frozen=True)
class Placed:
    text: str
    left: float
    bottom: float
    width: float
    tone: Tone
    leader: tuple[Point, Point] | None = None  # a line from its point, where it had to stand off

    def overlaps(self, other: "Placed") -> bool:
        apart = self.left > other.left + other.width + 2 or other.left > self.left + self.width + 2
        return not apart and abs(self.bottom - other.bottom) < _HEIGHT

    def crosses(self, other: "Placed") -> bool:
        """Tell whether this label's leader line runs through the other label."""
        along = np.linspace(*self.leader, 12) if self.leader else np.zeros((0, 2))
        return any(0 < x - other.left < other.width and 0 < y - other.bottom < _HEIGHT for x, y in along)


def rule_ends(frame: Frame, rule: Rule) -> tuple[Floats, Floats] | None:
    """The part of the rule that is in view, on the page."""
    x, y = np.array(frame.x_limits), np.array(frame.y_limits)
    if rule.slope is None:
        return (frame.across(np.full(2, rule.at)), frame.up(y)) if x[0] <= rule.at <= x[1] else None
    if rule.slope:
        with np.errstate(over="ignore"):
            x = np.clip(np.sort((y - rule.at) / rule.slope), x[0], x[1])
    in_view = x[0] < x[1] and (rule.slope or y[0] <= rule.at <= y[1])
    return (frame.across(x), frame.up(rule.at + rule.slope * x)) if in_view else None


class _FreeSpace:
    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.placed: list[Placed] = []
        x, y, cost = [np.zeros(0)], [np.zeros(0)], [np.zeros(0)]
        for mark in frame.panel.marks:
            if isinstance(mark, Dots):
                across, up = frame.across(mark.x), frame.up(mark.y)
            elif isinstance(mark, Line):
                across, up = _traced(frame.across(mark.x)), _traced(frame.up(mark.y))
            elif isinstance(mark, Cloud):
                rows, columns = np.nonzero(mark.counts)
                across = frame.across(mark.x[0] + np.ptp(mark.x) * columns / mark.counts.shape[1])
                up = frame.up(mark.y[0] + np.ptp(mark.y) * rows / mark.counts.shape[0])
            elif isinstance(mark, Rule) and (ends := rule_ends(frame, mark)):
                across, up = (np.linspace(end[0], end[1], 50) for end in ends)
            else:
                continue
            x.append(across)
            y.append(up)
            cost.append(
                np.full(len(up), 0.2 if not isinstance(mark, Dots) else 1 if mark.shape == "dot" else _MARK)
            )
        self.x, self.y, self.cost = np.concatenate(x), np.concatenate(y), np.concatenate(cost)

    def options(self, text: str, width: float, tone: Tone, corners: list[Point]) -> list[Placed]:
        """Return the label at each of these corners where it is inside the frame and clear of the others."""
        frame = self.frame
        return [
            option
            for left, bottom in corners
            if frame.left + 1 <= left <= frame.left + frame.width - width + 2
            and frame.bottom <= bottom <= frame.bottom + frame.height - _HEIGHT + 2
            and not any(map((option := Placed(text, left, bottom, width, tone)).overlaps, self.placed))
        ]

    def take(self, options: list[Placed], *, is_needed: bool = False) -> None:
        """Place the option that covers least. Unless it is needed, it never covers a marked case."""
        options = [option for option in options if is_needed or _MARK not in self._under(option)]
        if options:
            self.placed.append(min(options, key=lambda option: self._under(option).sum()))

    def name_point(self, text: str, width: float, tone: Tone, point: Point) -> None:
        """Set a label beside its point or, if it would hide a case there, farther off with a leader line."""
        beside = self.options(text, width, tone, _around(*point, width, _CLEARANCE))
        for distance in (_CLEARANCE, *(_LEADERS if tone == "ink" else ())):
            ring = self.options(text, width, tone, _around(*point, width, distance))
            clear = [option for option in ring if self._under(option).max(initial=0) < 1]
            if distance != _CLEARANCE:
                clear = [_led(option, point) for option in clear]
            clear = [
                one
                for one in clear
                if not any(one.crosses(other) or other.crosses(one) for other in self.placed)
            ]
            if clear:
                return self.take(clear)
        return self.take(beside)

    def _under(self, box: Placed) -> Floats:
        """The cost of each point that the box would cover."""
        beside = np.abs(self.x - box.left - box.width / 2) < box.width / 2 + 2
        return np.asarray(self.cost[beside & (np.abs(self.y - box.bottom - _HEIGHT / 2) < _HEIGHT / 2 + 1.5)])


def _traced(corners: Floats) -> Floats:
    """Points along a line of few corners, so that a label keeps off the stretches between them too."""
    if not 1 < len(corners) < 50:
        return corners
    steps = np.arange(len(corners))
    return np.asarray(np.interp(np.linspace(0, steps[-1], 100), steps, corners))


def place_labels(frame: Frame) -> list[Placed]:
    panel = frame.panel
    labels = [mark for mark in panel.marks if isinstance(mark, Label) and np.isfinite(mark.x + mark.y)]
    rules = [mark for mark in panel.marks if isinstance(mark, Rule) and mark.label]
    has_note = panel.note and frame.is_boxed
    if not (labels or rules or has_note):
        return []
    room = _FreeSpace(frame)
    if has_note:
        text, width = _fitted(panel.note, frame.width - 6)
        lefts = (frame.left + 3, frame.left + frame.width - width - 2)
        bottoms = (frame.bottom + frame.height - _HEIGHT - 1, frame.bottom + 2)
        corners = [(left, bottom) for bottom in bottoms for left in lefts]
        room.take(room.options(text, width, "ink", corners), is_needed=True)
    for label in labels:
        text, width = _fitted(label.text, frame.width * 0.48)
        point = float(frame.across(label.x)), float(frame.up(label.y))
        if frame.bottom <= point[1] <= frame.bottom + frame.height:
            room.name_point(text, width, label.tone, point)
    for rule in rules:
        if ends := rule_ends(frame, rule):
            text, width = _fitted(rule.label, frame.width * 0.6)
            along = zip(*(np.linspace(end[1], end[0], 7) for end in ends), strict=True)
            sides = [(-width - 2, 1), (2, -_HEIGHT - 1), (2, 1), (-width - 2, -_HEIGHT - 1)]
            room.take(
                room.options(text, width, "muted", [(x + dx, y + dy) for x, y in along for dx, dy in sides])
            )
    return room.placed


def _fitted(text: str, room: float) -> tuple[str, float]:
    text = shortened(text, room, TICK_SIZE)
    return text, text_width(text, TICK_SIZE)


def _led(label: Placed, point: Point) -> Placed:
    """Add a line from just outside the point's mark to the nearest edge of the label."""
    start = np.array(point)
    end = np.clip(
        start, (label.left - 1, label.bottom), (label.left + label.width + 1, label.bottom + _HEIGHT)
    )
    start += 3 * (end - start) / np.hypot(*(end - start))
    return replace(label, leader=((start[0], start[1]), (end[0], end[1])))


def _around(x: float, y: float, width: float, distance: float) -> list[Point]:
    right, left, centre = x + distance, x - distance - width, x - width / 2
    level, above, below = y - _HEIGHT / 2, y + distance - 1, y - distance - _HEIGHT + 1
    beside = [(right + 1, level), (left - 1, level), (centre, above + 1), (centre, below - 1)]
    return beside + [(across, up) for up in (above, below) for across in (right, left)]
