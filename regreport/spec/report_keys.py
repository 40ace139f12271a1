"""The keys under `report` and `acknowledge`."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from regreport.spec.finding_codes import FINDING_CODES, TOLERATED_CODES
from regreport.spec.validation import Invalid, Labels, LocalPath, Names, Options, shorten, suggest

Format = Literal["html", "pdf", "docx", "xlsx", "json", "csv", "svg", "png"]
_COLOUR = r"^#([0-9a-fA-F]{3}){1,2}$"


def _split(value: Any) -> Any:
    return [part.strip().lower() for part in value.split(",")] if isinstance(value, str) else value


def _page_name(value: Any) -> Any:
    return value.capitalize() if isinstance(value, str) else value


def _colour(value: Any) -> Any:
    if isinstance(value, str) and not re.fullmatch(_COLOUR, value):
        raise Invalid(f"'report.color' cannot be '{shorten(value)}'.", 'Give its code, as in "#1f4e79".')
    return value


class ReportOptions(Options):
    formats: Annotated[list[Format], BeforeValidator(_split)] = Field(
        default=["html", "json"], min_length=1, description="The files to write."
    )
    detail: Literal["summary", "standard", "full"] = Field(
        default="standard", description="How much the report shows."
    )
    page: Annotated[Literal["A4", "Letter"], BeforeValidator(_page_name)] = Field(
        default="A4", description="The paper size."
    )
    author: str | None = Field(default=None, description="Who prepared the report.")
    client: str | None = Field(default=None, description="Whom the report is for.")
    date: str | None = Field(default=None, description="The date to show. Default: the day of the run.")
    footer: str | None = Field(
        default=None, max_length=200, description="Words for the foot of every page, such as Confidential."
    )
    cover: bool = Field(default=False, description="Whether the title block has a page to itself.")
    logo: LocalPath | None = Field(default=None, description="An image for the title block.")
    color: Annotated[str | None, BeforeValidator(_colour)] = Field(
        default=None, pattern=_COLOUR, description='The accent colour, such as "#1f4e79".'
    )
    sections: Annotated[list[str] | None, BeforeValidator(_split)] = Field(
        default=None, min_length=1, description="The sections to show, in order. Default: by `detail`."
    )
    withhold: Annotated[list[Literal["labels", "values"]], BeforeValidator(_split)] = Field(
        default=[], description="What no output may show of the cases: their labels, their values, or both."
    )
    notes: dict[str, LocalPath] = Field(
        default={}, description="A Markdown file to add to each named section."
    )
    templates: LocalPath | None = Field(
        default=None, description="A folder of templates that replace the bundled ones of the same name."
    )


class Acknowledgement(Options):
    short_form = "reason"

    reason: str = Field(min_length=1, description="Why the finding needs no more attention.")
    cases: Labels = Field(default=[], description="It holds only while the finding names no other case.")
    terms: Names = Field(default=[], description="It holds only while the finding names no other term.")

    def covers(self, cases: Iterable[str], terms: Iterable[str]) -> bool:
        limits = ((cases, self.cases), (terms, self.terms))
        return all(set(named) <= set(map(str, reviewed)) for named, reviewed in limits if reviewed)


def _known_findings(given: dict[str, Acknowledgement]) -> dict[str, Acknowledgement]:
    for code in given:
        if code not in (*FINDING_CODES, *TOLERATED_CODES):
            raise Invalid(
                f"No finding has the code '{shorten(code)}'.", suggest(code, FINDING_CODES, "codes"), code
            )
    return given


Acknowledgements = Annotated[dict[str, Acknowledgement], AfterValidator(_known_findings)]
