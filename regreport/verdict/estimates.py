"""Findings for a fit that has no estimates, or not all of them."""

from collections.abc import Iterator

from regreport.passes.assumptions.separation import separation
from regreport.passes.estimation.fit import fit
from regreport.passes.study import Study
from regreport.stats.glm.links import LINKS
from regreport.verdict.finding import Changes, Finding
from regreport.verdict.search.records import Remedies
from regreport.verdict.trial import Trials

# A longer list of separated cases says nothing that their number does not.
_MOST_CASES = 200


def separated_cases(study: Study) -> Iterator[Finding]:
    if record := study.get(separation):
        count = int(record.cases.sum())
        cases = tuple(study.design.case_labels(record.cases)) if count <= _MOST_CASES else ()
        evidence = {"complete": record.is_complete, "n": count, "unbounded": record.unbounded}
        yield Finding("separation", "problem", record.terms, cases, evidence)


def no_convergence(study: Study, applied: Remedies, trials: Trials) -> Iterator[Finding]:
    if study.get(fit) and not study.model.converged and not study.get(separation):
        remedy = next((changes for changes in _steadier(study) if trials.of(changes)), None)
        yield Finding("no_convergence", "problem", remedy=remedy)


def _steadier(study: Study) -> Iterator[Changes]:
    """Changes that usually let a fit converge."""
    options = study.model_options
    if options.is_generalized:
        usual = "log" if options.family == "gamma" else LINKS[options.family][0]
        yield {"model.link": usual} if (options.link or LINKS[options.family][0]) != usual else {}
    if (options.ridge_terms or 1) > 1:
        yield {"model.ridge_terms": (options.ridge_terms or 1) - 1}
