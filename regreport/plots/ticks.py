"""The range of an axis, and the ticks along it."""

import math
from collections.abc import Iterable

import numpy as np

from regreport.arrays import Floats
from regreport.numbers import number
from regreport.plots.lettering import TICK_SIZE, shortened, text_width
from regreport.plots.panel import Axis

Limits = tuple[float, float]
Ticks = list[tuple[float, str]]

_WIDEST_NAME = 205
_DATE_STEPS = (
    ("s", "%H:%M:%S", (1, 5, 15, 30)),
    ("m", "%H:%M", (1, 5, 15, 30)),
    ("h", "%H:%M", (1, 3, 6)),
    ("D", "%d %b", (1, 2, 7, 14)),
    ("M", "%b %Y", (1, 2, 3, 6)),
    ("Y", "%Y", (1, 2, 5, 10, 20, 50, 100, 500)),
)


def limits_of(axis: Axis, values: Iterable[Floats]) -> Limits:
    if axis.limits:
        return axis.limits
    if axis.names:
        return -0.6, len(axis.names) - 0.4
    together = np.concatenate([np.array(axis.include, dtype=float), *values])
    together = together[np.isfinite(together)]
    low, high = (float(together.min()), float(together.max())) if len(together) else (0.0, 1.0)
    margin = 0.05 * (high - low) if high - low > 1e-13 * abs(high) else abs(high) / 10 or 1
    return low - margin, high + margin


def ticks_of(axis: Axis, limits: Limits, length: float, is_across: bool) -> Ticks:
    """As many as have room for their labels."""
    if axis.is_hidden:
        return []
    if axis.names:
        every = math.ceil(len(axis.names) * (16 if is_across else 8) / length)
        room = every * length / len(axis.names) - 3 if is_across else _WIDEST_NAME
        return [(i, shortened(name, room, TICK_SIZE)) for i, name in enumerate(axis.names) if i % every == 0]
    ticks: Ticks = []
    for most in range(int(np.clip(length / (26 if is_across else 18), 3, 7)), 0, -1):
        fewer = _dates(limits, most) if axis.is_date else _numbers(axis, limits, most)
        if ticks and len(fewer) < 2:
            break
        # One tick gives no scale, so a shorter way to write the numbers is tried before fewer of them.
        ticks = fewer
        if not is_across:
            return ticks
        for option in (ticks, _in_thousands(ticks)):
            if _have_room(option, limits, length):
                return option
    ends = _in_thousands(ticks[:: max(len(ticks) - 1, 1)])
    return ends if _have_room(ends, limits, length) else ticks[:1]


def _have_room(ticks: Ticks, limits: Limits, length: float) -> bool:
    gap = length * min(np.diff([at for at, _ in ticks]), default=np.inf) / (limits[1] - limits[0])
    return all(text_width(text, TICK_SIZE) + 5 < gap for _, text in ticks)


def _in_thousands(ticks: Ticks) -> Ticks:
    """Write 20,000 as 20k, if every tick can be written so."""
    for zeros, suffix in ((",000,000", "M"), (",000", "k")):
        if all(text == "0" or text.endswith(zeros) for _, text in ticks):
            return [(at, text.removesuffix(zeros) + suffix * (text != "0")) for at, text in ticks]
    return ticks


def _numbers(axis: Axis, limits: Limits, most: int) -> Ticks:
    low, high = limits
    if axis.is_log and high - low < 1:
        plain = _numbers(Axis(), (10**low, 10**high), most)
        return [(math.log10(at), text) for at, text in plain]
    if axis.is_log and high - low < 2.3 and most > 2:
        values = (m * 10.0**power for power in range(math.floor(low), math.ceil(high)) for m in (1, 3))
        return [(math.log10(value), number(value, 1)) for value in values if low <= math.log10(value) <= high]
    power = 10.0 ** math.floor(math.log10((high - low) / (most + 1)))
    steps = (max(m * power, 1 if axis.is_count or axis.is_log else 0) for m in (1, 2, 5, 10, 20, 50))
    step = next(step for step in steps if math.floor(high / step) - math.ceil(low / step) < most + 1)
    # A round step can leave a single tick in view. Half of it, or two fifths, then gives two.
    if math.floor(high / step) <= math.ceil(low / step) and not (axis.is_log or (axis.is_count and step < 2)):
        step *= 0.4 if f"{step:e}".startswith("5") else 0.5
    places = [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)]
    if axis.is_log:
        return [(at, number(10**at, 1)) for at in places]
    digits = max(math.floor(math.log10(max(abs(low), abs(high)))) - math.floor(math.log10(step)), 0) + 1
    texts = [number(at, digits, trim=True) for at in places]
    # Four digits go without a comma, as they are often years.
    return [
        (at, text.replace(",", "") if high < 10_000 else text) for at, text in zip(places, texts, strict=True)
    ]


def _dates(limits: Limits, most: int) -> Ticks:
    low, high = (np.datetime64(int(limit * 86_400), "s") for limit in limits)
    for unit, pattern, steps in _DATE_STEPS:
        first, last = (int(end.astype(f"datetime64[{unit}]").astype(int)) for end in (low, high))
        origin = 1970 if unit == "Y" else 0
        for step in steps:
            if (last - first) / step <= most + 0.5:
                counts = range(first + 1 + -(first + 1 + origin) % step, last + 1, step)
                times = np.array(counts, dtype=f"datetime64[{unit}]").astype("datetime64[s]")
                return [(time.astype(int) / 86_400, time.item().strftime(pattern)) for time in times]
    return []
