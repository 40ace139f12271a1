"""The spec's `selection` keys, checked against the design."""

from collections.abc import Sequence
from dataclasses import dataclass

from regreport.data.focal import goal_terms
from regreport.data.lookup import find_term
from regreport.models.selection import required_terms
from regreport.passes.study import Study
from regreport.spec.validation import shorten
from regreport.stats.selection.hierarchy import Hierarchy, Subset


@dataclass(frozen=True)
class Request:
    keep: Subset  # with the terms that they require
    submodel: Subset | None


def request_of(study: Study) -> Request:
    options, design = study.spec.selection, study.design
    of_goal = [design.terms.index(design.term(name)) for name in goal_terms(study.dataset, design)]
    hierarchy = Hierarchy.of(required_terms(design), [*_positions(study, options.keep, "keep"), *of_goal])
    if options.max_terms is not None and options.max_terms < len(hierarchy.keep):
        margins = ", counting the terms that they need" if len(hierarchy.keep) > len(options.keep) else ""
        raise study.loaded.error(
            f"max_terms is {options.max_terms}, but keep holds {len(hierarchy.keep)} terms{margins}.",
            f"Raise max_terms to {len(hierarchy.keep)}, or keep fewer.",
            "selection",
            "max_terms",
        )
    if options.submodel is None:
        return Request(hierarchy.keep, None)
    if not options.submodel:
        raise study.loaded.error(
            "The submodel has no terms.", "List some, or remove the key.", "selection", "submodel"
        )
    submodel = _positions(study, options.submodel, "submodel")
    for i, term in enumerate(submodel):
        if lacking := hierarchy.requires[term].difference(submodel):
            name, other = (shorten(design.terms[each].name) for each in (term, min(lacking)))
            raise study.loaded.error(
                f"The submodel has '{name}' without '{other}', which it needs.",
                f"Add '{other}', or remove '{name}'.",
                "selection",
                "submodel",
                i,
            )
    return Request(hierarchy.keep, frozenset(submodel))


def _positions(study: Study, texts: Sequence[str], key: str) -> list[int]:
    design = study.design
    return [
        design.terms.index(find_term(design, study.loaded, text, "selection", key, i))
        for i, text in enumerate(texts)
    ]
