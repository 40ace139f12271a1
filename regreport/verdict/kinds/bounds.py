"""Recognizes a response that is bounded: one that piles up at an end, or is a short rating scale."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from regreport.data.design import Design
from regreport.published import published
from regreport.verdict.predictors import untransformed
from regreport.verdict.settings import setting

_NEIGHBOURS = 5  # of the values next to an end, which a pile must tower over


@published("end", "value", "count", "share")
@dataclass(frozen=True)
class Pile:
    end: Literal["least", "greatest"]
    value: float  # in the column's own units
    count: int
    share: float


def piles_of(design: Design) -> list[Pile]:
    raw, scale = untransformed(design.response)[0], design.response.scale
    ends = (raw.min(), raw.max())
    least = max(setting("fewest_piled"), setting("piled_share") * design.n)
    if all(np.sum(raw == end) < least for end in ends):
        return []
    counts = np.unique(raw, return_counts=True)[1]
    if len(counts) <= setting("rating_points"):
        return []
    shift = scale.shift if scale else 0.0
    sides: tuple[Literal["least", "greatest"], ...] = ("least", "greatest")
    return [
        Pile(
            side,
            float(f"{value - shift:.10g}") if abs(value - shift) > 1e-9 else 0.0,
            int(own[0]),
            own[0] / design.n,
        )
        for side, value, own in zip(sides, ends, (counts, counts[::-1]), strict=True)
        if own[0] >= max(least, setting("pile_ratio") * own[1 : 1 + _NEIGHBOURS].max())
    ]


def rating_points(design: Design) -> list[int]:
    """Return the values of a response that is a few consecutive whole numbers from 0, from 1 or about 0."""
    y, scale = design.y, design.response.scale
    if not (scale and scale.is_identity) or np.ptp(y) >= setting("rating_points") or (y % 1).any():
        return []
    points = np.unique(y).astype(int).tolist()
    is_anchored = points[0] in (0, 1) or points[0] == -points[-1]
    is_filled = len(points) >= max(3, np.ptp(y)) and design.n >= setting("cases_per_level") * len(points)
    return points if is_anchored and is_filled else []
