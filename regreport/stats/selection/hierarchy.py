"""The marginality principle, which says which subsets of a model's terms are themselves models."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

# Terms, by their positions in the model.
Subset = frozenset[int]


@dataclass(frozen=True)
class Hierarchy:
    terms: Subset  # those open to selection
    requires: tuple[Subset, ...]  # by position; complete, so it holds the margins of margins too
    keep: Subset  # with all that they require

    @classmethod
    def of(
        cls, requires: Sequence[Collection[int]], keep: Iterable[int] = (), absent: Iterable[int] = ()
    ) -> "Hierarchy":
        """Build the hierarchy. An `absent` term is in no subset, but what it requires is still inherited."""
        terms = frozenset(range(len(requires))) - frozenset(absent)
        reached = [_reachable(requires, term) & terms for term in range(len(requires))]
        # Of two terms that require each other, the earlier may stand alone.
        complete = tuple(
            frozenset(other for other in others if other < term or term not in reached[other])
            for term, others in enumerate(reached)
        )
        kept = frozenset(keep)
        return cls(terms, complete, kept.union(*(complete[term] for term in kept)) & terms)

    def addable(self, subset: Subset) -> list[int]:
        return [term for term in sorted(self.terms - subset) if self.requires[term] <= subset]

    def droppable(self, subset: Subset) -> list[int]:
        return sorted(subset - self.keep.union(*(self.requires[term] for term in subset)))


def _reachable(requires: Sequence[Collection[int]], term: int) -> Subset:
    found: set[int] = set()
    waiting = list(requires[term])
    while waiting:
        other = waiting.pop()
        if other not in found:
            found.add(other)
            waiting.extend(requires[other])
    return frozenset(found)
