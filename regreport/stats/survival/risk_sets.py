"""Who is at risk at each event time, and sums over those cases.

The event times are numbered in order, one stratum after another, so each case is at risk over one range of
those numbers. The usual running sum adds a case at one end of its range and subtracts it at the other, which
loses every digit when the relative risks differ greatly. Here a segment tree holds each range as a few
aligned blocks. Sums then need no subtraction, and no loop over the strata.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from regreport.arrays import Floats, Ints, Mask

# Times that differ by less than this share are tied, as 66.3 − 65.1 and 1.2 should be.
_SAME_TIME = 1e-11


@dataclass(frozen=True)
class FollowUp:
    """Each case is at risk after its `entry`, up to and including its `time`."""

    time: Floats
    event: Mask
    entry: Floats  # −∞ for a case that is followed from the origin
    strata: Ints

    @classmethod
    def of(
        cls, time: Floats, event: Mask, entry: Floats | None = None, strata: Ints | None = None
    ) -> "FollowUp":
        """Fill in the defaults, and make times equal where they differ only by rounding error."""
        n = len(time)
        distinct, places = np.unique(time if entry is None else np.append(time, entry), return_inverse=True)
        is_new = np.diff(distinct, prepend=-np.inf) > _SAME_TIME * np.abs(distinct)
        merged = distinct[is_new][np.cumsum(is_new) - 1][places]
        # A case whose entry was merged with its own time must still be at risk then.
        entered = np.full(n, -np.inf)
        if entry is not None:
            entered = np.minimum(merged[n:], np.nextafter(merged[:n], -np.inf))
        return cls(merged[:n], event, entered, np.zeros(n, dtype=np.intp) if strata is None else strata)

    def subset(self, cases: Ints | Mask) -> "FollowUp":
        return FollowUp(self.time[cases], self.event[cases], self.entry[cases], self.strata[cases])

    @cached_property
    def risk_sets(self) -> "RiskSets":
        times, rank = np.unique(self.time, return_inverse=True)
        origin = self.strata * len(times)
        keys, tied = np.unique((origin + rank)[self.event], return_counts=True)
        first = np.searchsorted(keys, origin + np.searchsorted(times, self.entry, side="right"))
        end = np.searchsorted(keys, origin + rank, side="right")
        events = np.flatnonzero(self.event)
        events = events[np.argsort(end[events], kind="stable")]
        return RiskSets(times[keys % len(times)], keys // len(times), tied, events, first, end)


@dataclass(frozen=True)
class RiskSets:
    # For each event time: its value, its stratum and its number of events.
    times: Floats
    strata: Ints
    tied: Ints
    events: Ints  # the cases that have an event, in the order of the event times
    # Each case is at risk at the event times from number `first` up to, but not including, `end`.
    first: Ints
    end: Ints

    @cached_property
    def event_times(self) -> Ints:
        """The number of the time of each of the `events`."""
        return np.asarray(self.end[self.events] - 1)

    @cached_property
    def tree(self) -> "RangeTree":
        return RangeTree.of(self.first, self.end, len(self.times))

    def sum_by_time(self, values: Floats) -> Floats:
        """Add up values that have a row for each of the `events`, within each event time."""
        return np.add.reduceat(values, np.cumsum(self.tied) - self.tied)


@dataclass(frozen=True)
class RangeTree:
    """A segment tree. Node 1 is the root, node k has the children 2k and 2k + 1, and the times are leaves."""

    depth: int
    time_count: int
    members: csr_array  # a row for each node, which marks the cases whose range has it as a block

    @classmethod
    def of(cls, first: Ints, end: Ints, time_count: int) -> "RangeTree":
        depth = max(time_count - 1, 0).bit_length()
        low, high, nodes, cases = first + 2**depth, end + 2**depth, [], []
        for _ in range(depth + 1):
            left, right = (np.flatnonzero((low < high) & (side % 2 == 1)) for side in (low, high))
            nodes += [low[left], high[right] - 1]
            cases += [left, right]
            low, high = (low + 1) // 2, high // 2
        pairs = np.concatenate(nodes), np.concatenate(cases)
        members = csr_array((np.ones(len(pairs[0])), pairs), shape=(2 ** (depth + 1), len(first)))
        return cls(depth, time_count, members)

    @property
    def levels(self) -> list[tuple[slice, slice]]:
        """The parents and their children at each level, from the root down."""
        return [(slice(2**k, 2 ** (k + 1)), slice(2 ** (k + 1), 2 ** (k + 2))) for k in range(self.depth)]

    @property
    def leaves(self) -> slice:
        return slice(2**self.depth, 2**self.depth + self.time_count)

    def relative_risks(self, log_risk: Floats) -> "RelativeRisks":
        sizes, logs = np.diff(self.members.indptr), log_risk[self.members.indices]
        largest = np.full(len(sizes), log_risk.min())
        largest[sizes > 0] = np.maximum.reduceat(logs, self.members.indptr[:-1][sizes > 0])
        for parents, children in self.levels:
            largest[children] = np.maximum(largest[children], largest[parents].repeat(2))
        risks = np.exp(logs - largest.repeat(sizes))
        members = csr_array((risks, self.members.indices, self.members.indptr), shape=self.members.shape)
        inherited = np.exp(np.minimum(largest[np.arange(len(sizes)) // 2] - largest, 0))
        return RelativeRisks(self, members, inherited[:, None], largest[self.leaves])


@dataclass(frozen=True)
class RelativeRisks:
    """The matrix of each case's risk at each event time, over the largest risk at that time.

    An entry is zero where the case is not at risk. No entry exceeds 1, so nothing can overflow.
    """

    tree: RangeTree
    members: csr_array
    inherited: Floats  # the largest risk at each node's parent, over that at the node
    log_largest: Floats  # the largest log risk at each event time

    def sum_over_cases(self, values: Floats) -> Floats:
        """Return, for each event time, the risk-weighted sum of values that have a row for each case."""
        sums = self.members @ values.reshape(len(values), -1)
        for parents, children in self.tree.levels:
            sums[children] += self.inherited[children] * sums[parents].repeat(2, axis=0)
        return np.asarray(sums[self.tree.leaves]).reshape(self.tree.time_count, *values.shape[1:])

    def sum_over_times(self, values: Floats) -> Floats:
        """Return, for each case, the risk-weighted sum of values that have a row for each event time."""
        columns = values[:, None] if values.ndim == 1 else values
        sums = np.zeros((self.members.shape[0], columns.shape[1]))
        sums[self.tree.leaves] = columns
        for parents, children in reversed(self.tree.levels):
            passed = self.inherited[children] * sums[children]
            sums[parents] = passed[::2] + passed[1::2]
        return np.asarray(self.members.T @ sums).reshape(self.members.shape[1], *values.shape[1:])
