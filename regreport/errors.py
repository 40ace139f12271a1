"""The errors that a user can cause. Each says where, what, and how to mend it."""

from collections.abc import Iterable
from difflib import get_close_matches


class RegreportError(Exception):
    """The call, the spec or the data is wrong."""

    def __init__(self, cause: str, fix: str = "", place: str = "") -> None:
        super().__init__(cause, fix, place)
        self.cause = cause
        self.fix = fix
        self.place = place

    def __str__(self) -> str:
        message = f"{self.cause} {self.fix}".strip()
        return f"{self.place}: {message}" if self.place else message


class SpecError(RegreportError):
    """The spec is wrong."""


class DataError(RegreportError):
    """The data cannot be read, or cannot carry the model."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """Return a question that offers the closest choice, or nothing if none is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.6)
    return f"Did you mean '{by_folded[close[0]]}'?" if close else ""


def missing_extra(extra: str, purpose: str) -> RegreportError:
    """Return the error for an optional dependency that is not installed."""
    return RegreportError(
        f"{purpose} needs the '{extra}' extra, which is not installed.",
        f'In the regreport clone, run: pip install ".[{extra}]"',
    )
