"""From a file or a mapping to a checked spec that knows where each of its keys came from."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from regreport.errors import SpecError
from regreport.resources import CONFIGS, limit
from regreport.spec import documents
from regreport.spec.documents import SHORT_FORMS, Content
from regreport.spec.keys import Spec
from regreport.spec.safe_yaml import parse_yaml, read_limited
from regreport.spec.validation import Invalid, shorten, suggest, validate
from regreport.spec.yaml_values import Keys, scalar

Places = dict[Keys, str]
_ARCHIVE_SUFFIXES = (".gz", ".bz2", ".xz", ".zip", ".zst")


@dataclass(frozen=True)
class LoadedSpec:
    spec: Spec
    # After `extends` and overrides, with `data` and `model` as mappings and paths relative to `folder`.
    document: Content
    folder: Path
    name: str
    sha256: str
    files: tuple[Path, ...]  # the spec's own file, then those that it extends
    places: Places

    def path(self, text: str) -> Path:
        """Return the file that a path in the spec names."""
        return Path(text) if text == "-" else self.folder / os.path.expanduser(text)  # noqa: PTH111

    def place(self, *keys: str | int) -> str:
        return _place(self.places, *keys)

    def error(self, cause: str, fix: str, *keys: str | int) -> SpecError:
        return SpecError(cause, fix, self.place(*keys))

    @contextmanager
    def at(self, *keys: str | int) -> Iterator[None]:
        """Turn an `Invalid` that is raised inside the block into an error at the place of these keys."""
        try:
            yield
        except Invalid as fault:
            raise self.error(fault.cause, fault.fix, *keys, *fault.keys) from None

    def revised(self, changes: Mapping[str, Any]) -> "LoadedSpec":
        """Return the spec with these dotted keys set. None removes a key."""
        document = self.document
        for key, value in changes.items():
            document = documents.changed(document, documents.split_key(key), documents.plain(value))
        spec = validate(Spec, document, self.place)
        return replace(self, spec=spec, document=document, sha256=_digest(document))

    def document_for(self, folder: Path) -> Content:
        """Return the document as it must read if it is saved in `folder`."""
        return documents.rebased(self.document, self.folder, folder.absolute())

    def inputs(self) -> list[Path]:
        """List every file that the spec is made of or reads."""
        named = documents.paths_in(self.document)
        return [*self.files, *(self.path(text) for keys, text in named if keys != ("history",))]


def load_spec(source: str | Path | Mapping[str, Any], overrides: Sequence[str] = ()) -> LoadedSpec:
    """Read and check a spec. Each override is `KEY=VALUE`, with a dotted key and a YAML value."""
    if isinstance(source, Mapping):
        raw, folder, files, places = None, Path.cwd(), [], Places()
        own = documents.plain(source)
    else:
        path = Path(source).absolute()
        raw, folder, files = read_limited(Path(source)), path.parent, [path]
        own, places = _parse(raw, path)
    document, places = _extended(own, places, folder, files)
    for override in overrides:
        keys, value = _parse_override(override)
        document = _overridden(document, keys, value, folder)
        places = {known: place for known, place in places.items() if known[: len(keys)] != keys}
        for end in range(1, len(keys) + 1):
            places.setdefault(keys[:end], f"--set {shorten(override)}")
        if isinstance(value, str) and len(keys) == 1 and keys[0] in SHORT_FORMS:
            places[*keys, SHORT_FORMS[keys[0]]] = places[keys]
    spec = validate(Spec, document, partial(_place, places))
    is_whole = len(files) == 1 and not overrides
    sha256 = hashlib.sha256(raw).hexdigest() if raw is not None and is_whole else _digest(document)
    name = _data_name(spec) if raw is None else files[0].stem
    return LoadedSpec(spec, document, folder, name, sha256, tuple(files), places)


def _parse(raw: bytes, path: Path) -> tuple[Content, Places]:
    parsed = parse_yaml(raw, path.name)
    if not isinstance(parsed.content, dict):
        cause = "The file is empty." if parsed.content is None else "This is not a spec: it has no keys."
        raise SpecError(cause, "A spec needs lines such as 'data: table.csv' and 'model: y ~ x'.", path.name)
    places: Places = {keys: f"{path.name}, line {line}" for keys, line in parsed.lines.items()}
    for group, key in SHORT_FORMS.items():
        if isinstance(parsed.content.get(group), str) and (group,) in places:
            places[group, key] = places[group,]
    return parsed.content, places | {(): path.name}


def _extended(own: Content, places: Places, folder: Path, files: list[Path]) -> tuple[Content, Places]:
    """Merge the spec over those that it extends, and add each of them to `files`."""
    own = documents.expanded(own)
    parent = own.pop("extends", None)
    if parent is None:
        return own, places
    here = _place(places, "extends")
    path = _find_parent(parent, folder, files, here)
    if any(os.path.realpath(path) == os.path.realpath(file) for file in files):
        chain = " → ".join(file.name for file in (*files, path))
        raise SpecError(f"The specs extend each other in a circle: {chain}.", "Remove one 'extends'.", here)
    if len(files) > limit("extends_depth"):
        cause = f"The chain of 'extends' is longer than the limit of {limit('extends_depth')}."
        raise SpecError(cause, "Merge some of the files.", here)
    files.append(path)
    base, base_places = _extended(*_parse(read_limited(path), path), path.parent, files)
    if path == CONFIGS / "defaults.yaml":
        base = {"thresholds": base["thresholds"]}
    return documents.merged(documents.rebased(base, path.parent, folder), own), base_places | places


def _find_parent(name: object, folder: Path, files: list[Path], place: str) -> Path:
    if not isinstance(name, str):
        raise SpecError(
            "'extends' takes one name.", "Give the path of a spec, or the name of a preset.", place
        )
    presets = {path.stem: path for path in sorted(CONFIGS.glob("*.yaml"))}
    preset = presets.get(name.removeprefix("configs/").removesuffix(".yaml"))
    local = folder / name
    # A spec may share its name with the preset that it extends.
    if os.path.isfile(local) and not (preset and local in files[-1:]):  # noqa: PTH113
        return local
    if preset:
        return preset
    cause = f"There is no file or preset called '{shorten(name)}' to extend."
    raise SpecError(cause, suggest(name, presets, "presets"), place)


def _parse_override(override: str) -> tuple[tuple[str, ...], Any]:
    key, equals, text = override.partition("=")
    keys, text, place = documents.split_key(key.strip()), text.strip(), f"--set {shorten(override)}"
    if not equals or not all(keys) or len(keys) > limit("spec_depth"):
        raise SpecError("This is not of the form KEY=VALUE.", "Write it like report.detail=full.", place)
    if keys[0] == "extends":
        raise SpecError("'extends' cannot be set from the command line.", "Put it in the spec.", place)
    # Only lists, mappings and quotes are YAML, so that a title may hold ': ' and a colour '#'.
    is_quoted = text[:1] in ("'", '"') and text.endswith(text[0])
    try:
        return keys, parse_yaml(text, place).content if is_quoted or text[:1] in ("[", "{") else scalar(text)
    except SpecError as error:
        raise SpecError(error.cause, error.fix, place) from None


def _overridden(document: Content, keys: tuple[str, ...], value: Any, folder: Path) -> Content:
    """Set one key. A path is relative to the spec, unless only the current folder has such a file."""
    before = dict(documents.paths_in(document)).values()

    def locate(text: str) -> str:
        exists = os.path.exists  # unlike Path.exists, it never raises
        is_here = text not in before and exists(text) and not exists(folder / text)
        return str(Path(text).absolute()) if is_here else text

    return documents.with_paths(documents.changed(document, keys, value), locate)


def _place(places: Places, *keys: str | int) -> str:
    known = (places[keys[:end]] for end in range(len(keys), -1, -1) if keys[:end] in places)
    return next(known, shorten(".".join(str(key) for key in keys if isinstance(key, str))))


def _data_name(spec: Spec) -> str:
    if spec.data.path in (None, "-"):
        return "data"
    path = Path(str(spec.data.path))
    return Path(path.stem).stem if path.suffix.lower() in _ARCHIVE_SUFFIXES else path.stem


def _digest(document: Content) -> str:
    return hashlib.sha256(json.dumps(document).encode()).hexdigest()
