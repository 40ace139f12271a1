"""The keys under `data`."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from regreport.spec.validation import Invalid, Labels, LocalPath, Names, Options, as_list, shorten

CodesByColumn = dict[str, list[float | str]]
MissingValue = CodesByColumn | list[str | CodesByColumn]


def levels_by_column(value: Any) -> Any:
    """Return `categorical` as a mapping. A column that is merely listed has no levels stated."""
    value = as_list(value)
    if isinstance(value, list) and all(isinstance(item, str | int | float | dict) for item in value):
        parts = [item if isinstance(item, dict) else {str(item): []} for item in value]
        value = {name: levels for part in parts for name, levels in part.items()}
    if isinstance(value, dict):
        return {name: [] if levels is None else levels for name, levels in value.items()}
    return value


def _as_entries(value: Any) -> Any:
    """Return `missing` as a list. A mapping by column stands for a list that holds only that mapping."""
    return [value] if isinstance(value, dict) else as_list(value)


class SqlOptions(Options):
    url_env: str = Field(description="The environment variable that holds the database's URL.")
    query: str = Field(description="The query that returns the table.")
    timeout: float = Field(default=60, gt=0, description="Seconds to wait for the database.")


class DataOptions(Options):
    short_form = "path"

    path: LocalPath | None = Field(
        default=None,
        description="The data file, a pattern for the newest of several, or - for standard input.",
    )
    sql: SqlOptions | None = Field(default=None, description="A database query, in place of a file.")
    id: str | None = Field(
        default=None,
        description="The column that labels the cases, or a DataFrame's `index`. Default: row numbers.",
    )
    order: str | None = Field(default=None, description="The column in whose order the rows are a sequence.")
    categorical: Annotated[dict[str, Labels], BeforeValidator(levels_by_column)] = Field(
        default={}, description="Columns to treat as factors, or each with its levels, the baseline first."
    )
    where: str | None = Field(default=None, description="A condition that a row must meet to be used.")
    exclude: Labels = Field(default=[], description="The labels of cases to leave out.")
    sheet: int | str | None = Field(
        default=None,
        description="A workbook's sheet, by name or number from 1, or a table in an R workspace.",
    )
    encoding: str | None = Field(default=None, description="A text file's encoding, such as cp1252.")
    separator: str | None = Field(
        default=None, min_length=1, description="What separates a text file's columns."
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    thousands: str | None = Field(default=None, max_length=1, description="The mark that groups thousands.")
    header_row: int | None = Field(
        default=None, ge=0, description="The row of the column names, from 1; 0 if there is none."
    )
    footer_rows: int | None = Field(
        default=None, ge=0, description="How many rows at the end are notes or totals."
    )
    missing: Annotated[list[str | dict[str, Names]], BeforeValidator(_as_entries)] | None = Field(
        default=None, description="The spellings of a missing value, for all columns or by column."
    )
    date_format: str | None = Field(default=None, description="How dates are written, such as %d/%m/%Y.")

    @property
    def missing_everywhere(self) -> list[str] | None:
        """The spellings that replace the usual ones in every column, or None if the usual ones apply."""
        spellings = [entry for entry in self.missing or () if isinstance(entry, str)]
        return spellings if spellings or self.missing == [] else None

    @property
    def missing_by_column(self) -> dict[str, list[str]]:
        """The further spellings that are missing in one column only."""
        by_column: dict[str, list[str]] = {}
        for entry in self.missing or ():
            if isinstance(entry, dict):
                for column, spellings in entry.items():
                    by_column.setdefault(column, []).extend(spellings)
        return by_column

    def missing_with(self, codes: Mapping[str, Sequence[float | str]]) -> MissingValue:
        """Return the value of `missing` that adds these codes, by column, to what is already stated."""
        by_column: dict[str, list[float | str]] = {
            column: [*spellings] for column, spellings in self.missing_by_column.items()
        }
        for column, added in codes.items():
            by_column.setdefault(column, []).extend(
                int(code) if isinstance(code, float) and code.is_integer() else code for code in added
            )
        everywhere = self.missing_everywhere
        # An empty cell is missing in any case, so "" alone says that nothing else is.
        return by_column if everywhere is None else [*(everywhere or [""]), by_column]

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.path and self.sql:
            raise Invalid("The data has both a 'path' and 'sql'.", "Keep one of them.", "sql")
        if self.decimal and self.decimal == self.thousands:
            raise Invalid("'decimal' and 'thousands' are the same mark.", "Change one of them.", "thousands")
        if self.date_format and "%" not in self.date_format:
            fix = 'Write it with strptime\'s codes, as in "%d/%m/%Y" for 31/01/2024.'
            raise Invalid(f"'{shorten(self.date_format)}' is not a date format.", fix, "date_format")
        return self
