"""What a check decides. Each check adds the facts that its template puts into words."""

from dataclasses import dataclass

from regreport.grading.keys import Item
from regreport.passes.study import Study


@dataclass(frozen=True, kw_only=True)
class Judgement:
    item: Item
    share: float  # of the item's points
    review: str | None = None  # why the teacher should look: a key in templates/grading/reviews.yaml
    study: Study | None = None  # the model that the words are about, if it is not the one submitted

    @property
    def is_full(self) -> bool:
        return self.share == 1

    @property
    def is_half(self) -> bool:
        return self.share == 0.5
