"""The finding for rows that are exact copies of earlier ones, more often than chance would give."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from regreport.arrays import Floats, Ints
from regreport.data.design import Design
from regreport.passes.changes.records import Onset
from regreport.passes.estimation.fit import fit
from regreport.passes.study import Study
from regreport.published import published
from regreport.verdict.evidence import Consequence, RefitEvidence
from regreport.verdict.finding import Finding, Severity
from regreport.verdict.remedies.base import Remedies, changes_for
from regreport.verdict.remedies.cases import DropCopies
from regreport.verdict.settings import setting
from regreport.verdict.trial import Trials


@published("first", "last", "first_original", "last_original", "count")
@dataclass(frozen=True)
class CopiedBlock:
    """Consecutive cases that repeat earlier consecutive ones, by their labels."""

    first: str
    last: str
    first_original: str
    last_original: str
    count: int


@published("count", "share", "blocks", "since")
@dataclass(frozen=True, kw_only=True)
class DuplicatesEvidence(RefitEvidence):
    comes_first = True
    count: int
    share: float
    blocks: tuple[CopiedBlock, ...] = ()  # the longest first
    since: Onset | None = None  # where a history shows that the copies came later than their originals

    @property
    def has_other_copies(self) -> bool:
        """Whether some copies lie outside the two longest blocks."""
        return self.count > sum(block.count for block in self.blocks[:2])


def duplicate_rows(study: Study, applied: Remedies, trials: Trials) -> Iterator[Finding]:
    if not study.get(fit) or not study.model.converged:
        return
    design = study.design
    # Rows can be equal only if one random sum of their numbers is, and that is quick to look for.
    sums = design.matrix @ np.random.default_rng(0).normal(size=design.matrix.shape[1]) + np.pi * design.y
    if not _has_repeats(sums):
        return
    rows = design.rows.drop(columns=[study.spec.data.id], errors="ignore")
    rows = rows[[name for name in rows if name in study.table.frame.columns]]
    original = _first_equal(rows)
    copies = np.flatnonzero(original != np.arange(design.n))
    if len(copies) < setting("fewest_copies"):
        return
    others = _first_equal(rows.drop(columns=list(design.response.columns), errors="ignore"))
    blocks = _blocks(copies, original)
    if not _are_too_many(original, others, blocks, study.model.linear_predictor, design.y):
        return
    remedies: Remedies = frozenset({DropCopies(tuple(copies.tolist()))})
    trial = trials.of(remedies)
    evidence = DuplicatesEvidence(
        consequence=Consequence.of(trial) if trial else None,
        count=len(copies),
        share=len(copies) / design.n,
        blocks=tuple(_labelled(run, original, study.design) for run in blocks if len(run) > 2),
    )
    severity: Severity = "problem" if trial and trial.changes_a_conclusion else "caution"
    yield Finding(
        "duplicate_rows",
        severity,
        cases=tuple(design.case_labels(copies)),
        evidence=evidence,
        remedy=changes_for(study, remedies) or None,
        remedies=remedies,
        refit=trial,
    )


def _labelled(run: Ints, original: Ints, design: Design) -> CopiedBlock:
    first, last, *sources = design.case_labels(np.r_[run[[0, -1]], original[run[[0, -1]]]])
    return CopiedBlock(first, last, sources[0], sources[1], len(run))


def _has_repeats(sums: Floats) -> bool:
    ordered = np.sort(sums)
    return bool(np.sum(np.diff(ordered) <= 1e-14 * np.abs(ordered[1:])) >= setting("fewest_copies"))


def _first_equal(rows: pd.DataFrame) -> Ints:
    """Return for each row the position of the first that equals it."""
    if rows.shape[1] == 0:
        return np.zeros(len(rows), dtype=np.intp)
    digests = pd.util.hash_pandas_object(rows, index=False).to_numpy()
    _, first, which = np.unique(digests, return_index=True, return_inverse=True)
    return np.asarray(first[which])


def _blocks(copies: Ints, original: Ints) -> list[Ints]:
    """Return the runs of copies whose originals are consecutive too, the longest first."""
    breaks = np.flatnonzero((np.diff(copies) != 1) | (np.diff(original[copies]) != 1)) + 1
    edges = np.r_[0, breaks, len(copies)]
    return [copies[edges[i] : edges[i + 1]] for i in np.argsort(-np.diff(edges), kind="stable")[:5]]


def _are_too_many(original: Ints, others: Ints, blocks: list[Ints], fitted: Floats, y: Floats) -> bool:
    """Test the copies against the rows that agree in everything but the response.

    Such rows share a response by chance about as often as different rows with like fitted values do. This
    holds however the other columns depend on one another, and however few distinct rows there can be.
    """
    patterns, sizes = np.unique(others, return_counts=True)
    neighbours = y[patterns[np.argsort(fitted[patterns], kind="stable")]]
    shares = np.unique(y[patterns], return_counts=True)[1] / len(patterns)
    ties = max((np.sum(np.diff(neighbours) == 0) + 1) / (len(neighbours) + 1), float(shares @ shares))
    chance = 1 - (1 - ties) ** setting("copy_allowance")
    # In a larger set of like rows some must share a response, so only the small sets count.
    small = patterns[(sizes > 1) & (sizes <= setting("most_copies"))]
    differing = np.unique(others[original != others])
    agreeing = len(np.setdiff1d(small, differing))
    is_excess = agreeing >= setting("fewest_copies") and bdtrc(agreeing - 1, len(small), chance) < setting(
        "copy_alpha"
    )
    is_pasted = len(blocks[0]) >= setting("pasted_block") and len(patterns) > len(y) / setting("most_copies")
    return bool(is_excess or (is_pasted and np.ptp(y[blocks[0]]) > 0))
