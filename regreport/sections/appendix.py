"""The appendix's table of every test."""

from dataclasses import dataclass

from regreport.passes.study import Study
from regreport.pipeline import PASSES
from regreport.published import as_published

_WITH_TESTS = (
    "linearity",
    "curvature",
    "proportionality",
    "distribution",
    "serial",
    "variance",
    "independence",
    "normality",
    "influence",
)


@dataclass(frozen=True)
class ListedTest:
    name: str  # as under `tests` in results.json
    statistic: float
    p: float


def listed_tests(study: Study) -> list[ListedTest]:
    records = (study.get(step) for step in PASSES.values() if step.name in _WITH_TESTS)
    groups = [record.results().get("tests") for record in records if record]
    tests = {name: test for group in groups if isinstance(group, dict) for name, test in group.items()}
    fields = {name: test if isinstance(test, dict) else as_published(test) for name, test in tests.items()}
    return [ListedTest(name, each["statistic"], each["p"]) for name, each in fields.items()]
