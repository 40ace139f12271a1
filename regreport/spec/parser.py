"""Parses formulas and expressions, with R's precedence. Nothing here, or after it, runs as Python."""

import math
import re
from dataclasses import dataclass

from regreport.resources import limit
from regreport.spec.spellings import standard_call
from regreport.spec.syntax import CONSTANTS, NAME, Node, number_text
from regreport.spec.validation import Invalid, shorten

_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:L\b)?)
    |(?P<word>(?:\w+::)?{NAME})
    |(?P<name>`(?:[^`\\]|\\.)*`)
    |(?P<text>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[“„][^“”]*[”“]|‘[^’]*’)
    |(?P<sign>%in%|%%|%/%|//|\*\*|&&|\|\||[<>=!]=|[-+*/^:~<>=!&|()\[\],−–×≤≥≠∼˜])
    |(?P<space>[\s\u200b\ufeff]+)
    |(?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
# Other spellings of the operators, and what a word processor makes of them.
_SAME = {"**": "^", "&&": "&", "−": "-", "–": "-", "×": "*"}
_SAME |= {"≤": "<=", "≥": ">=", "≠": "!=", "∼": "~", "˜": "~"}
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_RANK = {
    "~": 1,
    "|": 2,
    "||": 2,
    "&": 3,
    **dict.fromkeys(COMPARISONS, 5),
    "+": 6,
    "-": 6,
    "*": 7,
    "/": 7,
    **dict.fromkeys(("%in%", "%%", "%/%"), 8),
    ":": 9,
    "^": 11,
}
_UNARY_RANK = {"!": 4, "+": 10, "-": 10}
_BACKTICKS = "Put backticks around a name that has spaces or symbols, as in `Sales ($)`."
_ADVICE = {
    "=": "Write == to compare, and ~ between the response and its predictors.",
    "and": "Write & for 'and'.",
    "%": f"Write %% for a remainder, and %in% for membership of a list. {_BACKTICKS}",
    "//": "Write %/% for a whole quotient.",
    "$": f"Name a column without its table: x, and not d$x. {_BACKTICKS}",
    "or": "Write | for 'or'.",
    ")": "Check the brackets, and that a value follows each operator.",
    **dict.fromkeys("`'\"“‘", "Close the quotes."),
    **dict.fromkeys(_RANK, "A name or a number must come before it."),
}


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    start: int


def parse(text: str) -> Node:
    """Return the tree of `text`. Raise `Invalid`, pointing at the token that is wrong."""
    if len(text) > limit("expression_length"):
        cause = f"The expression is longer than the limit of {limit('expression_length'):,} characters."
        raise Invalid(cause, "Move parts of it into 'transforms', or write . for all the columns.")
    return _Parser(text.replace("\xa0", " ")).whole()


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = [
            _Token(str(found.lastgroup), _SAME.get(found[0], found[0]), found.start())
            for found in _TOKEN.finditer(text)
            if found.lastgroup != "space"
        ] + [_Token("end", "", len(text))] * 2
        self._at = 0
        # Among a formula's terms, || makes random effects uncorrelated. Anywhere else it is "or".
        self._among_terms = False

    def whole(self) -> Node:
        node = self._expression(0, 1)
        if self._next.kind != "end":
            raise self._unexpected()
        return node

    @property
    def _next(self) -> _Token:
        return self._tokens[self._at]

    def _take(self, *signs: str) -> bool:
        found = self._next.text in signs
        self._at += found
        return found

    def _expression(self, above: int, depth: int) -> Node:
        """Parse the operands that are joined by the operators that rank higher than `above`."""
        _check_depth(depth)
        node = self._operand(depth)
        while (rank := _RANK.get(self._next.text, 0)) > above:
            parts, operators = [node], list[str]()
            while _RANK.get(sign := self._next.text) == rank:
                if operators and sign in COMPARISONS:
                    raise self._unexpected("Join two comparisons with &, as in 1 < x & x < 5.")
                self._at += 1
                self._among_terms |= sign == "~"
                operators.append("|" if sign == "||" and not self._among_terms else sign)
                # Powers group to the right.
                parts.append(self._expression(rank - (sign == "^"), depth + 1))
            node = Node("chain", "", tuple(parts), tuple(operators))
        _check_depth(node.depth)
        return node

    def _operand(self, depth: int) -> Node:
        token = self._next
        if self._take(*_UNARY_RANK):
            return Node("unary", token.text, (self._expression(_UNARY_RANK[token.text], depth + 1),))
        if self._take("("):
            node = Node("group", "", (self._expression(0, depth + 1),))
            self._close()
            return node
        if self._take("["):  # a Python list
            return Node("call", "c", self._arguments(depth + 1, "]"))
        if token.kind not in ("number", "word", "name", "text"):
            raise self._unexpected()
        self._at += 1
        if token.kind == "word" and self._take("("):
            return standard_call(token.text, self._arguments(depth + 1))
        return _leaf(token)

    def _arguments(self, depth: int, bracket: str = ")") -> tuple[Node, ...]:
        arguments: list[Node] = []
        among_terms, self._among_terms = self._among_terms, False
        while self._next.text != bracket if not arguments else self._take(","):
            keyword = self._next
            if keyword.kind == "word" and self._tokens[self._at + 1].text == "=":
                self._at += 2
                arguments.append(Node("keyword", keyword.text, (self._expression(0, depth),)))
            else:
                arguments.append(self._expression(0, depth))
        self._close(bracket)
        self._among_terms = among_terms
        return tuple(arguments)

    def _close(self, bracket: str = ")") -> None:
        if not self._take(bracket):
            raise self._unexpected("Close the bracket." if self._next.kind == "end" else "")

    def _unexpected(self, fix: str = "") -> Invalid:
        token = self._next
        if not self._text.strip():
            return Invalid("The expression is empty.", "Fill it in, or remove the key.")
        start = max(token.start - 40, 0)
        before = ("…" if start else "") + shorten(self._text[start : token.start]).strip()
        if token.kind == "end":
            return Invalid(f"'{before}' ends too soon.", fix or "Complete it, or remove the last operator.")
        where = f"after '{before}'" if before else "at the start"
        if token.text == "~" and not before:
            fix = "Name the response before it, as in y ~ x."
        cause = f"Unexpected '{shorten(token.text, 30)}' {where}."
        return Invalid(cause, fix or _ADVICE.get(token.text, f"Check for a missing operator. {_BACKTICKS}"))


def _leaf(token: _Token) -> Node:
    if token.kind == "number":
        number = float(token.text.removesuffix("L"))
        return Node("number", number_text(number)) if math.isfinite(number) else Node("constant", "Inf")
    if token.kind == "word":
        return Node(
            "dot" if token.text == "." else "constant" if token.text in CONSTANTS else "name", token.text
        )
    inner = re.sub(r"""\\([\\`'"])""", r"\1", token.text[1:-1])
    return Node("name" if token.kind == "name" else "text", inner)


def _check_depth(depth: int) -> None:
    if depth > limit("expression_depth"):
        cause = f"The expression is nested deeper than the limit of {limit('expression_depth')}."
        raise Invalid(cause, "Move parts of it into 'transforms'.")
