"""Carries the files that a spec names to a worker that has no disk in common with this machine."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from urllib.parse import unquote

from regreport.data.readers.source import locate
from regreport.errors import RegreportError
from regreport.render.environment import environment
from regreport.render.overrides import OwnLoader
from regreport.spec.documents import paths_in
from regreport.spec.loader import LoadedSpec
from regreport.spec.named_files import read_text
from regreport.spec.validation import Invalid


@dataclass(frozen=True)
class Parcel:
    """Paths are those of the sender, without their root."""

    places: dict[str, str]  # for each path in the spec
    files: dict[str, bytes]
    folders: tuple[str, ...]
    inputs: tuple[Path, ...]


@dataclass(frozen=True)
class _ShippedSpec(LoadedSpec):
    """A spec that reads as it did on the sender, and finds its files in the worker's copy of them."""

    parcel: Parcel
    root: Path

    def path(self, text: str) -> Path:
        return self.root / self.parcel.places[text]

    def inputs(self) -> list[Path]:
        return list(self.parcel.inputs)


def packed(loaded: LoadedSpec) -> Parcel:
    """A file that cannot be read stays behind, and the worker reports that it is missing."""
    places, paths, folders = {}, [], []
    for keys, text in paths_in(loaded.document):
        path = loaded.path(text)
        places[text] = _rootless(path)
        with suppress(RegreportError, Invalid, OSError):
            if keys == ("report", "templates") and path.is_dir():
                folders.append(places[text])
                paths += [path / name for name in OwnLoader(path).list_templates()]
            elif keys[0] in ("predict", "report"):
                paths.append(locate(path))
                paths += _pictures_in(path) if "notes" in keys else []
    files = {}
    for path in paths:
        with suppress(OSError, ValueError):
            if path.is_file():
                files[_rootless(path)] = path.read_bytes()
    return Parcel(places, files, tuple(folders), tuple(path.resolve() for path in loaded.inputs()))


def _rootless(path: Path) -> str:
    """A drive becomes a folder, so that files on two drives stay apart."""
    whole = Path(os.path.normpath(path.absolute()))
    drive = "".join(filter(str.isalnum, whole.drive))
    return "/".join(filter(None, (drive, *whole.parts[1:])))


def _pictures_in(note: Path) -> list[Path]:
    from markdown_it import MarkdownIt

    parts = (
        child
        for token in MarkdownIt().enable("table").parse(read_text(note))
        for child in token.children or ()
    )
    return [note.parent / unquote(str(part.attrs["src"])) for part in parts if part.type == "image"]


@contextmanager
def unpacked(loaded: LoadedSpec, parcel: Parcel) -> Iterator[LoadedSpec]:
    with tempfile.TemporaryDirectory(prefix="regreport-") as root:
        for name in parcel.folders:
            Path(root, name).mkdir(parents=True, exist_ok=True)
        for name, content in parcel.files.items():
            Path(root, name).parent.mkdir(parents=True, exist_ok=True)
            Path(root, name).write_bytes(content)
        own = {field.name: getattr(loaded, field.name) for field in fields(loaded)}
        try:
            yield _ShippedSpec(**own, parcel=parcel, root=Path(root))
        except RegreportError as error:
            raise type(error)(*(str(part).replace(root, "") for part in error.args)) from None
        finally:
            if parcel.folders:
                environment.cache_clear()  # it would keep one for each job's folder


def with_real_folder(loaded: LoadedSpec) -> LoadedSpec:
    """The worker cannot follow this machine's links when it rebases the paths of suggested.yaml."""
    return replace(loaded, folder=loaded.folder.resolve())
