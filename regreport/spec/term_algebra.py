"""R's term algebra, which expands the right side of a formula, such as `a * b - 1`, into a list of terms."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import or_

from regreport.resources import limit
from regreport.spec.syntax import Node
from regreport.spec.validation import Invalid, shorten

# Terms in order, each a set of variables held as the bits of an integer.
_Terms = list[int]
Terms = tuple[tuple[Node, ...], ...]


def has_bar(node: Node) -> bool:
    """Tell whether the node's own operator is | or ||."""
    return node.kind == "chain" and node.operators[0] in ("|", "||")


def is_random_term(node: Node) -> bool:
    return node.kind == "group" and has_bar(node.parts[0])


def too_many_columns(cause: str, fix: str) -> Invalid:
    return Invalid(f"{cause}: the limit is {limit('design_columns'):,} columns.", fix)


class TermAlgebra:
    """Expands one right side, and collects what stands in it beside the terms."""

    def __init__(self, dot: Callable[[], Sequence[str]]) -> None:
        self.has_intercept = True
        self.has_dot = False
        self.offsets: dict[str, Node] = {}
        self.strata: dict[str, Node] = {}
        self.random: dict[str, Node] = {}
        self.mentioned: list[Node] = []
        self._dot = dot
        self._variables: list[Node] = []
        self._bits: dict[str, int] = {}
        self._adding = True
        # Products that only repeat terms never reach the limit on columns, so their work is bounded too.
        self._products_left = limit("design_columns") ** 2

    def terms(self, node: Node) -> Terms:
        """Return the main effects first, then the pairs, and so on."""
        return tuple(self._variables_of(term) for term in sorted(self.expand(node), key=int.bit_count))

    def _variables_of(self, term: int) -> tuple[Node, ...]:
        found = []
        while term:
            lowest = term & -term
            found.append(self._variables[lowest.bit_length() - 1])
            term ^= lowest
        return tuple(found)

    def expand(self, node: Node) -> _Terms:
        if _is_only_added(node):
            if not self._adding:  # R would add an offset all the same
                raise _not_a_term(node)
            found = self.random if node.kind == "group" else self.offsets
            (self.strata if node.is_call("strata") else found)[node.source] = node
            return []
        if node.kind == "group" or (node.kind == "unary" and node.text == "+"):
            return self.expand(node.parts[0])
        if node.kind == "unary" and node.text == "-":
            return self._without([], node.parts[0])
        if node.kind == "number" and node.text in ("0", "1"):
            self.has_intercept = (node.text == "1") == self._adding
            return []
        if node.kind == "dot":
            self.has_dot = True
            return [self._bit(Node("name", column)) for column in self._dot()]
        if node.kind in ("name", "call"):
            self.mentioned.append(node)
            return [self._bit(node)]
        if node.kind == "chain" and set(node.operators) <= {*"+-*/:^", "%in%"}:
            return self._chain(node)
        raise _not_a_term(node)

    def _chain(self, node: Node) -> _Terms:
        terms = self.expand(node.parts[0])
        for sign, part in zip(node.operators, node.parts[1:], strict=True):
            if sign == "-":
                terms = self._without(terms, part)
            elif sign == "^":
                terms = self._power(terms, node)
            elif sign == "+":
                terms = _distinct([*terms, *self.expand(part)])
            else:
                terms = self._cross(terms, sign, self.expand(part), node)
        return terms

    def _cross(self, left: _Terms, sign: str, right: _Terms, node: Node) -> _Terms:
        if not left or not right or _only_added_within(node):
            raise _not_a_term(node)
        if sign == "/":
            return _distinct([*left, *self._products([reduce(or_, left)], right)])
        if sign == "%in%":
            return self._products(left, [reduce(or_, right)])
        products = self._products(left, right)
        return products if sign == ":" else _distinct([*left, *right, *products])

    def _without(self, terms: _Terms, node: Node) -> _Terms:
        self._adding = not self._adding
        removed = set(self.expand(node))
        self._adding = not self._adding
        return [term for term in terms if term not in removed]

    def _power(self, base: _Terms, node: Node) -> _Terms:
        # R takes x^2 for x without a word, which is never what was meant.
        power = node.parts[1].text
        if (
            node.parts[1].kind != "number"
            or not power.isdigit()
            or power == "0"
            or node.parts[0].kind in ("name", "call")
        ):
            raise _not_a_term(node)
        if (len(base) < 2 and node.parts[0].kind != "dot") or _only_added_within(node, ("strata", "")):
            raise _not_a_term(node)
        terms = base
        for _ in range(min(int(power), len(base)) - 1):
            terms = self._products(base, terms)
        return terms

    def _products(self, left: _Terms, right: _Terms) -> _Terms:
        self._products_left -= len(left) * len(right)
        if self._products_left < 0:
            raise _too_many_terms()
        return _distinct(one | other for one in left for other in right)

    def _bit(self, node: Node) -> int:
        if node.source not in self._bits:
            if len(self._variables) > 2 * limit("design_columns"):
                raise _too_many_terms()
            self._bits[node.source] = 1 << len(self._variables)
            self._variables.append(node)
        return self._bits[node.source]


def _is_only_added(node: Node) -> bool:
    return node.is_call("offset", "strata") or is_random_term(node)


def _only_added_within(node: Node, kinds: tuple[str, ...] = ("offset", "strata", "")) -> Node | None:
    """Find an offset, a stratum or a random term (whose `text` is empty) among the node's terms."""
    if _is_only_added(node):
        return node if node.text in kinds else None
    inner = () if node.kind == "call" else (_only_added_within(part, kinds) for part in node.parts)
    return next(filter(None, inner), None)


def _distinct(terms: Iterable[int]) -> _Terms:
    seen: dict[int, None] = {}
    most = limit("design_columns")
    for term in terms:
        seen[term] = None
        if len(seen) > most:
            raise _too_many_terms()
    return list(seen)


def _too_many_terms() -> Invalid:
    return too_many_columns("The formula has too many terms", "Use fewer predictors or interactions.")


def _not_a_term(node: Node) -> Invalid:
    text = shorten(node.source)
    if node.kind == "text":
        fix = f"Put a column's name in backticks, not quotes: `{shorten(node.text)}`."
    elif has_bar(node):
        fix = "Put each random term in its own brackets, as in y ~ x + (1 | g)."
    elif node.kind == "number":
        fix = "Only 0 and 1 may stand alone. Put backticks around a column whose name is a number."
    elif added := _only_added_within(node):
        fix = {
            "offset": "An offset can only be added, as in y ~ x + offset(log(t)).",
            "strata": "Strata can only be added, as in Surv(time, status) ~ x + strata(g).",
        }.get(added.text, "A random term can only be added, as in y ~ x + (1 | g).")
    else:
        fix = f"For arithmetic or a comparison, write I({text})."
    return Invalid(f"In a formula, '{text}' is not a term.", fix)
