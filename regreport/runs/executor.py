"""Where jobs run. An executor knows nothing of reports."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol, TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Lost:
    """Stands for the answer of a worker that died or could not be reached."""

    reason: str


class Executor(Protocol):
    @property
    def is_remote(self) -> bool:
        """Whether its workers may lack this machine's files."""

    def map(
        self, function: Callable[[Item], Answer], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Answer | Lost]]:
        """Each item with its answer, as they finish. Only a few are taken at a time, so memory stays flat.

        An item may be run twice, so `function` must have no effect but its answer.
        """


class InProcess:
    is_remote = False

    def map(
        self, function: Callable[[Item], Answer], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Answer | Lost]]:
        return ((item, function(item)) for item in items)
