"""Puts files into a folder: all of them or none, and with nothing stale left beside them."""

import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from regreport.errors import RegreportError

MANIFEST = ".regreport-files"
_LOCK = ".regreport-lock"
_STAGING = ".regreport-staging-"
# On Windows, a virus scanner or an indexer may hold a file for a moment.
_PAUSES = (0.05, 0.2, 0.5) if sys.platform == "win32" else ()


class OutputFolder:
    """Collects files out of sight, to `commit` them together. Their names may have subfolders."""

    def __init__(self, folder: Path, staging: Path, inputs: Iterable[Path]) -> None:
        self._folder, self._staging = folder, staging
        self._inputs = {os.path.realpath(path) for path in inputs}
        self._names: list[str] = []
        self._lasting: set[str] = set()

    def add(self, files: Mapping[str, bytes], *, is_lasting: bool = False) -> None:
        """A lasting file is left out of the manifest, so that no later run removes it."""
        for name, content in files.items():
            target = self._folder / name
            if not self._is_inside(name) or target.is_dir():
                raise RegreportError(
                    "Something else is in the way.", "Move it, or choose another --out.", str(target)
                )
            if os.path.realpath(target) in self._inputs:
                raise RegreportError("This input would be overwritten.", "Choose another --out.", str(target))
            _write_through(self._staging / str(len(self._names)), content)
            self._names.append(name)
            self._lasting |= {name} if is_lasting else set()

    def commit(self) -> list[Path]:
        """Replace the earlier run's files. If one cannot be replaced or removed, none is."""
        earlier, listed = self._earlier_names(), [name for name in self._names if name not in self._lasting]
        targets = [self._folder / name for name in self._names]
        stale = self._stale(earlier)
        if sys.platform == "win32":
            # Windows refuses to rename a file that is open, even to its own name.
            for path in filter(os.path.lexists, (*targets, *stale)):
                _move(path, path, path)
        # If the run is killed from here on, the next one still knows every file as ours.
        self._save_manifest([*earlier, *listed])
        with ExitStack() as undo:
            undo.callback(self._save_manifest, earlier)
            for i, target in enumerate(targets):
                self._replace(target, self._staging / str(i), undo)
            for i, path in enumerate(stale):
                _move(path, backup := self._staging / f"stale-{i}", path)
                undo.callback(_move, backup, path, path)
            undo.pop_all()
        for path in stale:
            self._remove_empty_parents(path)
        self._save_manifest(listed)
        return targets

    def _replace(self, target: Path, draft: Path, undo: ExitStack) -> None:
        """The old file stays in place until the new one takes its name, so a killed run leaves no gap."""
        target.parent.mkdir(parents=True, exist_ok=True)
        backup = draft.with_suffix(".old") if target.exists() else None
        if backup:
            try:
                backup.hardlink_to(target)
            except OSError:  # some file systems have no hard links
                shutil.copy2(target, backup)
        _move(draft, target, target)
        if backup:
            undo.callback(_move, backup, target, target)
        else:
            undo.callback(self._remove_empty_parents, target)
            undo.callback(target.unlink)

    def _stale(self, earlier: list[str]) -> list[Path]:
        """Return the earlier run's files that this run does not replace."""
        new = {name.casefold(): self._folder / name for name in self._names}
        stale = []
        for name in sorted(set(earlier) - set(self._names)):
            path, namesake = self._folder / name, new.get(name.casefold())
            if path.is_file() and os.path.realpath(path) not in self._inputs:
                # Where the file system ignores case, North/report.html is north/report.html.
                is_replaced = namesake and namesake.exists() and namesake.samefile(path)
                stale += [] if is_replaced else [path]
        return stale

    def _is_inside(self, name: str) -> bool:
        path = self._folder / name
        return path.name != ".." and path.parent.resolve().is_relative_to(self._folder.resolve())

    def _earlier_names(self) -> list[str]:
        with suppress(OSError, ValueError, TypeError):
            names = json.loads((self._folder / MANIFEST).read_bytes())
            return [name for name in names if isinstance(name, str) and self._is_inside(name)]
        return []

    def _save_manifest(self, names: list[str]) -> None:
        _write_through(self._staging / MANIFEST, json.dumps(sorted(set(names))).encode())
        (self._staging / MANIFEST).replace(self._folder / MANIFEST)

    def _remove_empty_parents(self, path: Path) -> None:
        with suppress(OSError):
            for parent in path.relative_to(self._folder).parents[:-1]:
                (self._folder / parent).rmdir()


def _move(source: Path, target: Path, blamed: Path) -> None:
    for pause in _PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    try:
        source.replace(target)
    except PermissionError:
        raise RegreportError(
            "This file is open in another program, or is read-only.",
            "Close it, and run again. The earlier files are as they were.",
            str(blamed),
        ) from None


@contextmanager
def output_folder(folder: Path, inputs: Iterable[Path] = ()) -> Iterator[OutputFolder]:
    """Open a folder for one run's files. Runs that share it take turns, and `inputs` are left alone."""
    is_new = not os.path.lexists(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            for abandoned in folder.glob(f"{_STAGING}*"):
                shutil.rmtree(abandoned, ignore_errors=True)
            with tempfile.TemporaryDirectory(prefix=_STAGING, dir=folder) as staging:
                yield OutputFolder(folder, Path(staging), inputs)
    except OSError as error:
        cause = "It is a file" if isinstance(error, FileExistsError) else error.strerror or error
        fix = "Mend that, or choose another --out. Any earlier report is still whole."
        raise RegreportError(f"Cannot write to this folder: {cause}.", fix, str(folder)) from None
    finally:
        if is_new and not os.path.lexists(folder / MANIFEST):
            with suppress(OSError):
                folder.rmdir()


def write_files(folder: Path, files: Mapping[str, bytes], inputs: Iterable[Path] = ()) -> list[Path]:
    with output_folder(folder, inputs) as output:
        output.add(files)
        return output.commit()


def replace_file(path: Path, content: bytes) -> None:
    """Write one file whole or not at all. No manifest lists it, so no later run removes it."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        _write_through(draft, content)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        fix = "Close any program that has it open, and check its folder's permissions."
        raise RegreportError(f"Cannot write this file: {error.strerror}.", fix, str(path)) from None


def _write_through(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    from filelock import FileLock

    lock = FileLock(folder / _LOCK)
    # Some network file systems have no locks.
    with suppress(OSError, NotImplementedError):
        lock.acquire()
    try:
        yield
    finally:
        # A run that waits sees that the file has gone, and makes a new one. On Windows, `release` removes it.
        with suppress(OSError):
            (folder / _LOCK).unlink()
        lock.release()
