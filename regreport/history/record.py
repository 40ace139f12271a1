"""One run as it is stored. Users keep these files, so a key may be added but never changed or removed."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

FORMAT = 1

Share = Annotated[float, Field(ge=0, le=1)]
Size = Annotated[float, Field(ge=0)]


def _checked_time(text: str) -> str:
    datetime.fromisoformat(text)
    return text


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False)


class StoredCoefficient(_Stored):
    estimate: float
    se: Size | None = None
    lower: float | None = None
    upper: float | None = None
    # `se`, widened where it understates how far the estimate moves between samples.
    noise: Size | None = None
    # Two estimates mean the same only if these are equal. None if the meaning depends on the sample.
    meaning: str | None = None


class StoredNumbers(_Stored):
    mean: float
    sd: Size
    deviation: Size  # the mean distance from the median
    deviation_sd: Size


class StoredColumn(_Stored):
    rows: int = Field(ge=1)
    missing: Share
    effective_n: Size  # how many independent values the present ones are worth
    numbers: StoredNumbers | None = None
    levels: dict[str, Share] | None = None


class StoredFinding(_Stored):
    code: str
    severity: Literal["problem", "caution", "note"]
    terms: tuple[str, ...] = ()


class StoredRows(_Stored):
    """The table's rows against the last run's. The counts are None where the rows could not be matched."""

    total: int = Field(ge=1)
    batch: int = Field(ge=0, lt=2**32 - 1)  # the number of the latest batch in the row ledger
    new: int | None = None
    changed: int | None = None
    gone: int | None = None


class StoredUnit(_Stored):
    column: str
    factor: float = Field(gt=0)
    offset: float = 0
    conversion: str | None = None


class StoredChange(_Stored):
    """A change that is told for as long as its rows are in the table."""

    code: Literal["coefficient_shift", "data_drift"]
    terms: tuple[str, ...]
    time: Annotated[str, AfterValidator(_checked_time)]  # of the first run that had its rows
    first_batch: int
    last_batch: int
    units: tuple[StoredUnit, ...] = ()


class RunRecord(_Stored):
    format: int
    time: Annotated[str, AfterValidator(_checked_time)]
    regreport: str
    data_sha256: str
    spec: dict[str, str]  # a digest for each dotted key, since a value may be confidential
    n: int = Field(ge=0)
    df: Size | None = None  # None for normal inference
    coefficients: dict[str, StoredCoefficient]
    columns: dict[str, StoredColumn]
    verdict: Literal["sound", "caution", "problem"] = "sound"
    findings: tuple[StoredFinding, ...] = ()
    flagged: tuple[str, ...] = ()  # the worst first
    flagged_count: int = 0
    rows: StoredRows | None = None
    changes: tuple[StoredChange, ...] = ()
    answer: tuple[StoredCoefficient, ...] | None = None  # with a goal

    def to_bytes(self) -> bytes:
        return f"{self.model_dump_json(indent=1, exclude_none=True)}\n".encode()
