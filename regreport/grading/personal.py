"""A table of their own for each student, in which the assignment's models have the same faults."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Mask
from regreport.data.design import Scale
from regreport.errors import RegreportError
from regreport.grading.assigned import without_exclusions
from regreport.grading.attempt import solution_of
from regreport.grading.restoring import outlying, truly_outlying
from regreport.grading.task import Task
from regreport.passes.study import Study
from regreport.resources import defaults
from regreport.spec.syntax import number_text
from regreport.stats.least_squares import least_squares
from regreport.verdict.verdict import verdict

Lesson = tuple[frozenset[tuple[str, str]], int]

# A response with no more values than this is a rating or a class, which noise would spoil.
_FEW_VALUES = 10
# How far the slopes, the noise and the level may stray from the original's.
_SLOPES, _NOISE, _LEVEL = 0.12, 0.15, 0.2


def _studies(task: Task) -> list[Study]:
    """Return the solution's model on all cases and the assignment's, or else the one with every column."""
    solution = solution_of(task)
    studies = [solution.without([]) if solution else None, task.reference]
    return [study for study in studies if study] or [task.everything or task.null]


def _lesson(study: Study) -> Lesson:
    """Return what a student's data must keep: the serious findings, and the number of outliers."""
    faults = frozenset((each.code, each.severity) for each in study.need(verdict).serious)
    return faults, len(truly_outlying(study))


def _is_clear(studies: list[Study]) -> bool:
    return not any(each.borderline for study in studies for each in study.need(verdict).findings)


class Variations:
    def __init__(self, task: Task, seed: str) -> None:
        self._task, self._seed = task, seed
        self._brief = without_exclusions(task.brief)
        studies, data = _studies(task), task.assignment.data
        self._lessons, self._is_clear = [_lesson(each) for each in studies], _is_clear(studies)
        self._study = study = studies[0]
        self._is_outlier = np.isin(study.design.case_labels(np.arange(study.design.n)), outlying(study))
        dataset = task.null.dataset
        excluded = [case for each in dataset.left_out if each.cause == "exclude" for case in each.cases]
        self._frame = task.table.frame.drop(
            dataset.all_rows.index[pd.Index(dataset.all_labels).isin(excluded)]
        )
        is_series = any(
            each.model_options.errors
            or each.model_options.method == "ar"
            or any(variable.is_lagged for variable in (each.design.response, *each.design.variables.values()))
            or any(finding.code == "autocorrelation" for finding in each.need(verdict).findings)
            for each in studies
        )
        # Shuffled, the cases have other numbers for each student.
        self._shuffles = not (data.id or data.order or is_series)
        self._is_series = is_series or bool(data.order)

    def frame_for(self, student: str, handed_out: bytes | None = None) -> tuple[pd.DataFrame, bool]:
        """Return a student's table, and whether it keeps the lesson. No other student bears on it.

        The draw that was handed out is kept, though a later release's verdicts might choose another.
        """
        digest = hashlib.sha256(f"{self._seed}\0{student.casefold()}".encode()).digest()
        if handed_out:
            for frame in self._candidates(np.random.default_rng(list(digest))):
                if csv_of(frame).splitlines() == handed_out.splitlines():
                    return frame, bool(self._with_same_lesson(frame))
        unclear = None
        for frame in self._candidates(np.random.default_rng(list(digest))):
            if not (studies := self._with_same_lesson(frame)):
                continue
            if not self._is_clear or _is_clear(studies):
                return frame, True
            unclear = frame
        return (frame, False) if unclear is None else (unclear, True)

    def _with_same_lesson(self, frame: pd.DataFrame) -> list[Study] | None:
        """Return the assignment's studies of this table, if they have the faults of the original's."""
        try:
            studies = _studies(Task(self._brief, replace(self._task.table, frame=frame)))
            is_same = all(
                _lesson(each) == lesson for each, lesson in zip(studies, self._lessons, strict=False)
            )
        except RegreportError:
            return None
        return studies if is_same else None

    def _candidates(self, rng: np.random.Generator) -> Iterator[pd.DataFrame]:
        """Yield tables to try, each closer to the original than the last."""
        design, shares = self._study.design, defaults()["grading"]["residual_kept"]
        column = design.response.columns[0]
        is_measured = (
            not self._study.model_options.is_generalized
            and design.response.columns == (column,)
            and self._frame[column].dtype == float
            and self._frame[column].nunique() > _FEW_VALUES
        )
        for kept in shares:
            reach = (1 - kept) / (1 - shares[0])
            frame = self._perturbed(column, kept, reach, rng) if is_measured else self._sampled(reach, rng)
            yield (frame.iloc[rng.permutation(len(frame))] if self._shuffles else frame).reset_index(
                drop=True
            )

    def _perturbed(self, column: str, kept: float, reach: float, rng: np.random.Generator) -> pd.DataFrame:
        """Make a new response from the tilted fit, part of each case's own residual, and fresh noise."""
        design, bulk = self._study.design, ~self._is_outlier
        scale = design.response.scale or Scale(column)
        old = self._frame.loc[design.rows.index, column].to_numpy()
        y = scale.apply(old)
        fit = least_squares(design.matrix[bulk], y[bulk])
        fitted = design.matrix[:, fit.kept] @ fit.coefficients
        residual, centre = y - fitted, fitted[bulk].mean()
        noise = _local_spread(fitted, residual, bulk) * rng.standard_normal(len(y))
        errors = np.where(bulk, kept * residual + np.sqrt(1 - kept**2) * noise, residual)
        tilt, stretch, shift = np.sqrt(reach) * rng.uniform(-1, 1, 3) * (_SLOPES, _NOISE, _LEVEL)
        moved = centre + shift * y[bulk].std() + (1 + tilt) * (fitted - centre + (1 + stretch) * errors)
        new = np.round(scale.undo(moved), _decimals(old))
        # What was never negative, or never zero, stays so.
        is_possible = np.isfinite(new) & ((new > 0) if old.min() > 0 else (new >= 0) | (old.min() < 0))
        frame = self._frame.copy()
        frame.loc[design.rows.index, column] = np.where(is_possible, new, old)
        return frame

    def _sampled(self, reach: float, rng: np.random.Generator) -> pd.DataFrame:
        """Return most of the rows, with every outlier. A series loses rows only at its ends."""
        free = self._study.design.rows.index[~self._is_outlier]
        count = max(round(len(free) * (1 - defaults()["grading"]["rows_kept"]) * np.sqrt(reach)), 1)
        if self._is_series:
            first = int(rng.integers(count + 1))
            return self._frame.drop([*free[:first], *free[len(free) - count + first :]])
        return self._frame.drop(rng.choice(free, count, replace=False))


def _local_spread(fitted: Floats, residual: Floats, bulk: Mask) -> Floats:
    """Return the root mean square residual of the third of the non-outliers nearest in fitted value."""
    order = np.argsort(fitted[bulk], kind="stable")
    totals = np.r_[0, np.cumsum(residual[bulk][order] ** 2)]
    width = min(max(len(order) // 3, 10), len(order))
    start = np.clip(np.searchsorted(fitted[bulk][order], fitted) - width // 2, 0, len(order) - width)
    return np.asarray(np.sqrt((totals[start + width] - totals[start]) / width))


def _decimals(values: Floats) -> int:
    return next((places for places in range(15) if np.allclose(values.round(places), values, 1e-12, 0)), 15)


def csv_of(frame: pd.DataFrame) -> bytes:
    text: str = frame.to_csv(index=False, lineterminator="\n", float_format=number_text)
    return text.encode(errors="replace")
