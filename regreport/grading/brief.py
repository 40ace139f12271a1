"""An assignment as it was loaded, and the specs that it makes of any model."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from regreport.errors import SpecError
from regreport.grading.intake.chunks import SCRIPT_SUFFIXES
from regreport.grading.intake.entry import Entry
from regreport.grading.intake.files import from_file, submission_suffix
from regreport.grading.intake.tidy import model_keys
from regreport.grading.keys import Assignment
from regreport.spec.keys import ModelOptions
from regreport.spec.loader import LoadedSpec, Places, load_spec
from regreport.spec.parser import parse
from regreport.spec.safe_yaml import YamlDocument, parse_yaml, read_limited
from regreport.spec.validation import Invalid, validate

_SHARED_KEYS = {"title", "data", "labels", "alpha", "thresholds"}


@dataclass(frozen=True)
class Brief:
    assignment: Assignment
    path: Path
    document: YamlDocument
    solution: Entry | None

    @property
    def title(self) -> str:
        return self.assignment.title or self.path.stem

    def error(self, cause: str, fix: str, *keys: str | int) -> SpecError:
        return SpecError(cause, fix, self.document.place(*keys))

    def inputs(self) -> list[Path]:
        named = (self.assignment.data.path, self.assignment.solution, self.assignment.predict)
        return [self.path, *(self.path.parent / name for name in named if isinstance(name, str))]

    def spec(
        self,
        model: ModelOptions,
        transforms: Mapping[str, str] | None = None,
        exclude: Sequence[str] = (),
        places: Places | None = None,
    ) -> LoadedSpec:
        """`transforms` and `exclude` add to the assignment's own. `places` locate the student's keys."""
        document = self.assignment.model_dump(include=_SHARED_KEYS, exclude_unset=True)
        document["data"]["exclude"] = [*self.assignment.data.exclude, *exclude]
        document["model"] = model.model_dump(exclude_unset=True)
        document["transforms"] = self._transforms_for(model, transforms or {})
        own = {keys: self.document.place(*keys) for keys in ((), *self.document.lines)}
        if places:
            own = {keys: place for keys, place in own.items() if keys[:1] != ("model",)} | places
        try:
            loaded = load_spec(document)
        except SpecError as error:
            raise self.error(error.cause, error.fix, *error.place.split(".")) from None
        return replace(loaded, folder=self.path.parent, files=(self.path,), places=own)

    @property
    def fixed_transforms(self) -> set[str]:
        """The transforms that decide which cases there are. No submission may redefine one."""
        data = self.assignment.data
        return _reached([data.where, data.id, *data.categorical], self.assignment.transforms)

    def _transforms_for(self, model: ModelOptions, own: Mapping[str, str]) -> dict[str, str]:
        """Return the transforms in use. One that is only defined would be searched as a predictor."""
        every = self.assignment.transforms | dict(own)
        roots = [model.formula, model.weights, model.variance, model.cluster, *self.fixed_transforms]
        with suppress(Invalid):
            if any(node.kind == "dot" for node in parse(model.formula).walk()):
                roots += own
        used = _reached(roots, every)
        return {name: text for name, text in every.items() if name in used}


def _reached(texts: Iterable[str | None], transforms: Mapping[str, str]) -> set[str]:
    found: set[str] = set()
    waiting = [text for text in texts if text]
    while waiting:
        names = [text := waiting.pop()]
        # Whatever cannot be parsed is reported, with its place, when the model is built.
        with suppress(Invalid):
            names += parse(text).columns()
        new = {name for name in names if name in transforms} - found
        found |= new
        waiting += [transforms[name] for name in new]
    return found


def load_brief(path: Path) -> Brief:
    raw = read_limited(path)
    document = parse_yaml(raw, path.name)
    content: Any = document.content
    if not isinstance(content, dict) or "rubric" not in content:
        fix = "An assignment needs 'data', 'response' and 'rubric'. `regreport example timber` copies one."
        raise SpecError("This is not an assignment: it has no 'rubric'.", fix, path.name)
    try:
        if isinstance(content.get("model"), str):
            content = content | {"model": model_keys(content["model"])}
    except Invalid as fault:
        raise SpecError(fault.cause, fault.fix, document.place("model")) from None
    assignment = validate(Assignment, content, document.place)
    return Brief(assignment, path.absolute(), document, _solution(assignment, path, raw))


def _solution(assignment: Assignment, path: Path, raw: bytes) -> Entry | None:
    if assignment.solution is None:
        return None
    if isinstance(assignment.solution, str):
        file = path.parent / assignment.solution
        entry = Entry("solution", file.name)
        if submission_suffix(file.name) in SCRIPT_SUFFIXES:
            entry = replace(from_file(file), student="solution", account=None)
        else:
            entry = entry.from_yaml(read_limited(file))
    else:
        typed = parse_yaml(raw, path.name, as_typed=True)
        lines = {keys[1:]: line for keys, line in typed.lines.items() if keys[0] == "solution"}
        entry = Entry("solution", path.name).from_document(
            YamlDocument(typed.content["solution"], path.name, lines)
        )
    if entry.error:
        raise SpecError(entry.error)
    return entry
