"""Reads which faults a student's words name. A fault that is denied is not named.

Each clause is read by itself. A clause that holds a negation or a judgement is trusted only if all of its
words are known, and is otherwise left to the teacher. The words are in templates/grading/sentences.yaml.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from regreport.render.environment import phrases

_LONGEST = 2000
_SENTENCES = re.compile(r"[;\n!]|(?<=\?)|\.\s|\b(?:but|however)\b", re.IGNORECASE)
_CLAUSES = re.compile(r"[,&+]|\b(?:and|plus)\b", re.IGNORECASE)
_BETWEEN = re.compile(r"\b(between \w+) and\b", re.IGNORECASE)
_MENTION = "*"


@dataclass(frozen=True)
class Clause:
    text: str
    meaning: Literal["named", "denied", "nothing", "unclear"]
    codes: tuple[str, ...] = ()
    is_bare: bool = False  # it holds only the names of faults, like an item of a list
    denies_first: bool = False  # as in "no outliers", and unlike "outliers are no problem"


def faults_in(given: str | list[str], roles: Mapping[str, str]) -> tuple[list[str], list[str]]:
    """Return the codes of the faults that are named, and the phrases that cannot be read with confidence.

    `roles` says of each column whether it is the response or a predictor.
    """
    text = _BETWEEN.sub(r"\1", (given if isinstance(given, str) else ";".join(given))[:_LONGEST])
    clauses: list[Clause] = []
    for sentence in _SENTENCES.split(text):
        parts = [part.strip() for part in _CLAUSES.split(sentence) if _words(part)]
        clauses += _with_shared_denials([_read(part, roles) for part in parts])
    named = dict.fromkeys(code for each in clauses if each.meaning == "named" for code in each.codes)
    denied = {code for each in clauses if each.meaning == "denied" for code in each.codes}
    unclear = [
        each.text
        for each in clauses
        if each.meaning == "unclear"
        or (each.meaning == "denied" and named.keys() & each.codes)
        or (named and _has("retraction", _words(each.text)))
    ]
    return [code for code in named if code not in denied], unclear


def says_which_dependence(given: str | list[str]) -> bool:
    """Whether the words tell autocorrelation from groups, as "not independent" does not."""
    return _has("kind_of_dependence", _words(str(given)[:_LONGEST]))


def _with_shared_denials(clauses: list[Clause]) -> list[Clause]:
    """Extend a denial over its list, as in "no curvature, outliers or funnel"."""
    result = list(clauses)
    for i, denial in enumerate(clauses):
        if denial.meaning != "denied":
            continue
        listed = []
        for j in range(i + 1, len(clauses)) if denial.denies_first else range(i - 1, -1, -1):
            if not clauses[j].is_bare:
                break
            listed.append(j)
        is_certain = denial.denies_first and listed and "or" in _words(clauses[listed[-1]].text).split()
        for j in listed:
            result[j] = replace(clauses[j], meaning="denied" if is_certain else "unclear")
    return result


def _read(text: str, roles: Mapping[str, str]) -> Clause:
    words = with_roles = _words(text)
    for column, role in roles.items():
        with_roles = re.sub(rf"\b{re.escape(_words(column))}\b", role, with_roles)
    # A column may have the name of a fault, such as "spread", so the student's own words are tried first.
    mentions, rest = _mentions(_simplified(words))
    if not mentions:
        mentions, rest = _mentions(_simplified(with_roles))
    if not mentions:
        return Clause(text, "nothing" if _has("all_clear", words) and "?" not in text else "unclear")
    columns = {word for column in roles for word in _words(column).split()}
    kinds = [_kind(word) for word in rest if word not in columns or _kind(word) != "other"]
    codes = tuple(dict.fromkeys(code for code, _ in mentions))
    is_doubted = "?" in text or _has("doubt", words)
    meaning = "unclear" if is_doubted else _meaning(mentions, kinds, _simplified(words))
    is_bare = meaning == "named" and set(kinds) <= {_MENTION, "filler"}
    return Clause(text, meaning, codes, is_bare, "negation" in kinds[: kinds.index(_MENTION)])


def _meaning(
    mentions: list[tuple[str, str]], kinds: list[str], words: str
) -> Literal["named", "denied", "unclear"]:
    counts, faults = Counter(kinds), phrases("grading/faults")
    assumed = [
        bool(re.search(rf"\b(?:{faults[code]['assumed']})\b", words))
        for code, _ in mentions
        if "assumed" in faults[code]
    ]
    if any(assumed):
        is_each_assumed = sum(assumed) == len(mentions)
        return _of_assumptions(counts, words) if is_each_assumed and not counts["other"] else "unclear"
    negations, approves = counts["negation"], counts["approval"] > 0
    if not negations and not approves:
        return "named"
    is_list = "negation" in kinds[: kinds.index(_MENTION)] and not counts["verb"] > 1
    if counts["other"] or negations > 1 or (len(mentions) > 1 and not is_list):
        return "unclear"
    # "The response is not logged" may be a complaint, while "it needs no log" cannot be.
    if not approves and any(_has("remedy", typed) for _, typed in mentions) and not _has("need", words):
        return "unclear"
    if negations and approves:
        # "The scale is not right" is a complaint, and "it is fine without a log" is not.
        return (
            "named" if ("negation", "approval") in pairwise(k for k in kinds if k != "filler") else "unclear"
        )
    return "denied"


def _of_assumptions(counts: Counter[str], words: str) -> Literal["named", "denied", "unclear"]:
    """Read a clause that speaks of an assumption, such as linearity, and not of its failure."""
    reversals = counts["negation"] + counts["violation"]
    if counts["negation"] > 1 or counts["violation"] > 1 or (reversals and counts[_MENTION] > 1):
        return "unclear"
    if reversals:
        return "named" if reversals == 1 else "denied"
    if counts["verb"] or counts["approval"]:
        return "denied"
    # A bare noun answers the question "which assumptions fail?".
    return "named" if _has("assumption_noun", words) else "unclear"


def _mentions(words: str) -> tuple[list[tuple[str, str]], list[str]]:
    """Return each fault's code with the words that mention it, and the clause with a mark for each."""
    found: list[tuple[str, str]] = []
    for code, fault in phrases("grading/faults").items():
        pattern = re.compile(rf"\b(?:{code.replace('_', ' ')}|{fault['typed']})\w*")
        found += [(code, match[0]) for match in pattern.finditer(words)]
        # What one fault has matched is removed, so that "collinearity" is not also read as "linearity".
        words = pattern.sub(_marked, words)
    return found, words.split()


def _marked(mention: re.Match[str]) -> str:
    """Replace a mention by a mark, but keep any negation or judgement inside it."""
    kept = [word for word in mention[0].split() if _kind(word) in ("negation", "approval", "verb")]
    return " ".join([_MENTION, *kept])


def _simplified(words: str) -> str:
    for pattern, replacement in phrases("grading/sentences")["rewrites"].items():
        words = re.sub(pattern, replacement, words)
    return words


def _kind(word: str) -> str:
    kinds = phrases("grading/sentences")["words"]
    return (
        word if word == _MENTION else next((k for k in kinds if re.fullmatch(kinds[k], word, re.X)), "other")
    )


def _has(name: str, words: str) -> bool:
    return bool(re.search(phrases("grading/sentences")[name], words))


def _words(text: str) -> str:
    text = re.sub(r"n['’]t\b", " not", text.casefold())
    return " ".join(re.sub(r"[\W_]+", " ", text).split())
