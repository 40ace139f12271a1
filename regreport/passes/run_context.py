"""What sets one run of a spec apart from another, besides its data."""

import re
from dataclasses import dataclass

from regreport.history.store import Past
from regreport.spec.loader import LoadedSpec

# What these give in a group differs from what they give in the whole table.
_ACROSS_ROWS = re.compile(r"\b(lag|diff|center|scale)\s*\(")


@dataclass(frozen=True)
class Group:
    """One value of the `by` column."""

    column: str
    value: str
    condition: str  # the expression that picks its rows; empty for one of several responses


@dataclass(frozen=True)
class RunContext:
    time: str | None = None  # None for the present
    group: Group | None = None
    past: Past | None = None  # None without a history
    pdf_engine: str | None = None  # the library that sets the PDF, if one is asked for

    def narrowed(self, loaded: LoadedSpec) -> LoadedSpec:
        """Return a group's spec as it must read to stand alone, on the whole table."""
        if self.group is None or not self.group.condition:
            return loaded
        where, condition = loaded.spec.data.where, self.group.condition
        has_dot = loaded.spec.model and re.search(r"(?<![\w.])\.(?![\w.])", loaded.spec.model.formula)
        needs_by = has_dot or _ACROSS_ROWS.search(str(loaded.document))
        changes = {"data.where": f"({where}) & {condition}" if where else condition}
        return loaded.revised(changes | {"by": self.group.column if needs_by else None})
