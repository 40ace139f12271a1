"""What the rest of a spec shows about how its table should be read."""

import json
import re
from typing import NamedTuple

from regreport.data.readers.subtotals import TOTAL
from regreport.spec.loader import LoadedSpec


class SpecHints(NamedTuple):
    """These settle a file that can be read in two ways. They never change how any other file is read."""

    numbered_columns: bool = False  # the spec speaks of V1, V2 and so on
    marked_names: bool = False  # it speaks of a name that starts with #
    totals: bool = False  # its `where` picks out, or leaves out, the rows called totals
    chosen_levels: bool = False  # its `where` names some text, which may be a total by another name

    @classmethod
    def of(cls, loaded: LoadedSpec) -> "SpecHints":
        spec = loaded.spec
        texts = [spec.model and spec.model.formula, spec.transforms, spec.multivariate]
        text = json.dumps([*texts, spec.data.id, spec.data.order, spec.data.categorical, spec.data.where])
        return cls(
            numbered_columns=bool(set(re.findall(r"(?<!')(?<!\\\")\bV\d+\b", text)) - set(spec.transforms)),
            marked_names=bool(re.search(r'[`"]#', text)),
            totals=bool(
                re.search(rf"(?i)['\"](?:[^'\"]* )?{TOTAL}(?: [^'\"]*)?['\"]", spec.data.where or "")
            ),
            chosen_levels=bool(re.search("['\"]", spec.data.where or "")),
        )
