"""A folder of runs. Each run adds a file of its own and replaces the row ledger, and needs no lock."""

import json
import os
import re
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from regreport.errors import RegreportError
from regreport.history.ledger import RowLedger
from regreport.history.record import FORMAT, RunRecord
from regreport.resources import defaults, limit

_NUMBERED = re.compile(r"([0-9]{6,12})-")
_LEDGER = "rows.bin"
_DRAFT = ".draft-"
_DRAFT_SECONDS = 7 * 86_400  # no run takes this long, so an older draft is a killed run's


@dataclass(frozen=True)
class PassedOver:
    path: str  # from the history's folder
    why: Literal["damaged", "newer"]


@dataclass(frozen=True)
class Past:
    runs: tuple[RunRecord, ...] = ()  # the oldest first
    passed_over: tuple[PassedOver, ...] = ()
    ledger: RowLedger | None = None


@dataclass(frozen=True)
class Store:
    """The runs of one report."""

    root: Path
    name: str  # of the report's subfolder

    @property
    def folder(self) -> Path:
        return self.root / self.name

    def read(self) -> Past:
        """Return the latest runs, the row ledger, and the files met on the way that cannot be used."""
        runs: list[RunRecord] = []
        passed_over = []
        for path in reversed(self._files()):
            if len(runs) == defaults()["report"]["history_runs"] - 1:
                break
            found = _read(path)
            if isinstance(found, RunRecord):
                runs.append(found)
            else:
                passed_over.append(PassedOver(f"{self.name}/{path.name}", found))
        return Past(tuple(reversed(runs)), tuple(passed_over), self._ledger())

    def _ledger(self) -> RowLedger | None:
        """Without a sound ledger, whole runs are compared, and this run starts a new one."""
        with suppress(OSError, ValueError, TypeError, RecursionError):
            return RowLedger.from_bytes((self.folder / _LEDGER).read_bytes())
        return None

    def draft(self, record: RunRecord, ledger: RowLedger) -> "Draft":
        """Write the run out of sight, so that a fault shows before any report is replaced."""
        draft = Draft(self, record.time, secrets.token_hex(4))
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            for path, content in ((draft.path, record.to_bytes()), (draft.ledger_path, ledger.to_bytes())):
                with path.open("xb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
        except OSError as error:
            draft.discard()
            raise self.error("write to", error) from None
        for other in self.folder.glob(f"{_DRAFT}*"):
            with suppress(OSError):
                if time.time() - other.stat().st_mtime > _DRAFT_SECONDS:
                    other.unlink()
        return draft

    def next_number(self) -> int:
        return 1 + max(map(_number, self._files()), default=0)

    def _files(self) -> list[Path]:
        """Sort by number and not by time, since clocks are set back and several runs fit in a second."""
        try:
            paths = [path for path in self.folder.iterdir() if path.suffix == ".json" and path.name[0] != "."]
        except FileNotFoundError:
            return []
        except OSError as error:
            raise self.error("read", error) from None
        return sorted(paths, key=lambda path: (_number(path), path.name))

    def error(self, verb: str, error: OSError) -> RegreportError:
        cause = f"Cannot {verb} the history: {error.strerror or error}."
        return RegreportError(cause, "Mend that, or name another folder under 'history'.", str(self.folder))


@dataclass(frozen=True)
class Draft:
    store: Store
    time: str
    token: str

    @property
    def path(self) -> Path:
        return self.store.folder / f"{_DRAFT}{self.token}"

    @property
    def ledger_path(self) -> Path:
        return self.store.folder / f"{_DRAFT}{self.token}-rows"

    def keep(self) -> None:
        """The ledger goes first. If the run is then killed, the next one takes its rows for new again."""
        stamp = re.sub("[-:]", "", self.time[:19])
        try:
            self.ledger_path.replace(self.store.folder / _LEDGER)
            self.path.rename(self.path.with_name(f"{self.store.next_number():06}-{stamp}Z-{self.token}.json"))
        except OSError as error:
            raise self.store.error("write to", error) from None

    def discard(self) -> None:
        for path in (self.path, self.ledger_path):
            with suppress(OSError):
                path.unlink()


def _number(path: Path) -> int:
    return int(found[1]) if (found := _NUMBERED.match(path.name)) else 0


def _read(path: Path) -> RunRecord | Literal["damaged", "newer"]:
    with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
        if path.is_file() and path.stat().st_size <= limit("history_bytes"):
            content = json.loads(path.read_bytes())
            return "newer" if content["format"] > FORMAT else RunRecord.model_validate(content)
    return "damaged"
