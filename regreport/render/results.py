"""results.json: every pass's numbers, as strict JSON."""

import dataclasses
import datetime
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from regreport.passes.study import Study
from regreport.pipeline import PASSES
from regreport.published import as_published
from regreport.render.filters import plain_text
from regreport.render.report import Report
from regreport.render.writer import Writer, reason_in_words
from regreport.verdict.finding import Finding
from regreport.verdict.verdict import verdict

FORMAT = 1
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def results_of(study: Study) -> dict[str, Any]:
    writer = Writer(study)
    outcomes = {name: study.outcome(step) for name, step in PASSES.items()}
    results: dict[str, Any] = {
        "format": FORMAT,
        "run": writer.run,
        "data": writer.data,
        "passes": {
            name: {"status": outcome.status, "reason": reason_in_words(outcome)}
            for name, outcome in outcomes.items()
        },
        "answer": None,
        "verdict": None,
        "findings": findings_of(writer),
        "suggested": None,
        "changes": None,
    }
    for outcome in outcomes.values():
        for key, value in outcome.record.results().items() if outcome.record else ():
            # Several passes add to one table, such as `tests`.
            results[key] = results[key] | value if isinstance(results.get(key), dict) else value
    return {key: jsonable(value) for key, value in results.items()}


def findings_of(writer: Writer) -> list[dict[str, Any]]:
    record = writer.study.get(verdict)
    return [
        {"code": finding.code, "severity": finding.severity, "title": writer.title_of(finding)}
        | jsonable(finding)
        | {"remedy": _remedy_of(finding, writer)}
        for finding in (record.findings if record else ())
    ]


def _remedy_of(finding: Finding, writer: Writer) -> dict[str, Any] | None:
    """Return the finding's remedy in words, and as changes to the spec."""
    macro = getattr(writer.wording(finding), "remedy", None)
    text = plain_text(macro(finding)) if macro else ""
    return {"text": text or None, "spec": jsonable(finding.remedy)} if text or finding.remedy else None


def json_file(report: Report) -> bytes:
    return f"{_indented(results_of(report.study))}\n".encode(errors="replace")


def _indented(value: Any, margin: str = "\n") -> str:
    """Write JSON with an indent of one. The library would do that in Python, and a long list is slow so."""
    inner = f"{margin} "
    if not (value and isinstance(value, dict | list)):
        return _encode(value)
    if isinstance(value, dict):
        items = (f"{_encode(key)}: {_indented(item, inner)}" for key, item in value.items())
        return f"{{{inner}{f',{inner}'.join(items)}{margin}}}"
    if {dict, list}.isdisjoint(map(type, value)):
        body = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(f",{inner}", ": "))[1:-1]
    else:
        body = f",{inner}".join(_indented(item, inner) for item in value)
    return f"[{inner}{body}{margin}]"


def jsonable(value: Any) -> Any:
    """Plain lists, mappings, numbers and text, with None for what is undefined."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if dataclasses.is_dataclass(value):
        return jsonable(as_published(value))
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, list | tuple) and {str, int}.issuperset(map(type, value)):
        return list(value)
    return [jsonable(item) for item in (sorted(value) if isinstance(value, set | frozenset) else value)]
