"""What a refit does to the conclusions. Several sections compare two fits in this way."""

from dataclasses import dataclass

from regreport.models.shifts import Shift, Shifts
from regreport.sections.settings import cut_off


@dataclass(frozen=True)
class ShiftSummary:
    largest: Shift | None  # None where the fits cannot be compared
    is_negligible: bool  # whether even that one is small
    only_largest_flips: bool  # whether it alone changes in sign or significance
    # The coefficients that change in sign, that gain significance and that lose it, without an empty group.
    flips: tuple[tuple[Shift, ...], ...]
    crosses_zero: bool  # whether any estimate does, significant or not

    @property
    def matters(self) -> bool:
        return bool(self.flips) or not self.is_negligible


def summarize_shifts(shifts: Shifts) -> ShiftSummary:
    largest, flipped = shifts.largest, shifts.flipped
    is_negligible = largest is None or abs(largest.size) < cut_off("negligible_shift")
    kept = [shift for shift in flipped if not shift.loses_significance]
    groups = (
        tuple(shift for shift in kept if shift.changes_sign),
        tuple(shift for shift in kept if not shift.changes_sign),
        tuple(shift for shift in flipped if shift.loses_significance),
    )
    return ShiftSummary(
        largest=largest,
        is_negligible=is_negligible,
        only_largest_flips=flipped == [largest] and not is_negligible,
        flips=tuple(group for group in groups if group),
        crosses_zero=any(shift.crosses_zero for shift in shifts.slopes),
    )
