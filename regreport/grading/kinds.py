"""Tells an assignment and a submission from a spec. It imports little, as every `check` passes through."""

from pathlib import Path
from typing import Literal

from regreport.spec.safe_yaml import read_yaml

_OF_A_SPEC = {"data", "extends", "multivariate"}
_OF_A_SUBMISSION = {"student", "answers", "submodel", "exclude"}


def kind_of(path: Path) -> Literal["assignment", "submission", "spec"]:
    if path.suffix.lower().removeprefix(".") in ("r", "rmd", "qmd", "ipynb", "py"):
        return "submission"
    content = read_yaml(path).content if path.is_file() and path.suffix.lower() in (".yaml", ".yml") else None
    keys = {key.lower() for key in content} if isinstance(content, dict) else set()
    if "rubric" in keys:
        return "assignment"
    return "submission" if keys & _OF_A_SUBMISSION and not keys & _OF_A_SPEC else "spec"
