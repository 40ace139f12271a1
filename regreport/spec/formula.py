"""A parsed formula: its response, its terms, and the notation of mixed, Cox and zero-inflated models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from regreport.spec.parser import parse
from regreport.spec.syntax import Node
from regreport.spec.term_algebra import TermAlgebra, Terms, has_bar, is_random_term
from regreport.spec.validation import Invalid, shorten

_MOST_RANDOM_TERMS = 50


@dataclass(frozen=True)
class RandomTerm:
    """One block of correlated random effects. As in lme4, `(x || g)` and `(1 | a/b)` each make two."""

    terms: Terms
    has_intercept: bool
    grouping: tuple[Node, ...]  # the factors whose combinations are the groups

    @property
    def source(self) -> str:
        effects = " + ".join([str(int(self.has_intercept)), *map(_term_source, self.terms)])
        return f"({effects} | {_term_source(self.grouping)})"


@dataclass(frozen=True)
class Formula:
    response: Node
    # Main effects first, then pairs, and so on. A term's variables are in their order of first mention.
    terms: Terms
    has_intercept: bool
    offsets: tuple[Node, ...]
    mentioned: tuple[Node, ...]  # every variable that is written out, even if only to remove it
    text: str  # as written, or term by term if it had a `.`
    random: tuple[RandomTerm, ...] = ()
    strata: tuple[Node, ...] = ()  # what stands inside strata()
    zeros: "Formula | None" = None  # what follows the bar in `y ~ counts | zeros`

    @property
    def variables(self) -> list[Node]:
        """Return the variables of the fixed terms, each once."""
        return variables_of(self.terms)

    def rewritten(
        self,
        *,
        response: str | None = None,
        terms: Sequence[str] | None = None,
        has_intercept: bool | None = None,
        random: Sequence[str] | None = None,
        strata: Sequence[str] | None = None,
        zeros: str | None = None,
    ) -> str:
        """Write the formula out term by term. Each argument replaces its part, and the other parts stay.

        `random` holds whole terms such as "(1 | g)", `strata` holds variables, and `zeros` is a right side.
        """
        pieces = [
            *(map(_term_source, self.terms) if terms is None else terms),
            *(offset.source for offset in self.offsets),
        ]
        added = [*((term.source for term in self.random) if random is None else random)]
        if strata := [node.source for node in self.strata] if strata is None else strata:
            added.append(f"strata({', '.join(strata)})")
        right = " + ".join([*(pieces or ["1"]), *added])
        if not (self.has_intercept if has_intercept is None else has_intercept):
            right += " - 1"
        if zeros is None and self.zeros:
            zeros = self.zeros.rewritten().removeprefix(f"{self.response.source} ~ ")
        return f"{response or self.response.source} ~ {right}{f' | {zeros}' if zeros else ''}"


def variables_of(terms: Terms) -> list[Node]:
    return list({node.source: node for term in terms for node in term}.values())


def parse_formula(text: str, dot: Callable[[Node], Sequence[str]] = lambda response: ()) -> Formula:
    """Parse a whole formula. `dot` gives the columns that `.` stands for, given the response."""
    tree = parse(text)
    if tree.kind == "call" and tree.parts and tree.parts[0].operators == ("~",):
        fix = f"Give the formula alone: {shorten(tree.parts[0].source)}."
        raise Invalid(f"The model is written as a call of {tree.text}().", fix)
    if tree.operators != ("~",):
        cause = f"The formula '{shorten(text)}' needs exactly one ~."
        raise Invalid(cause, "Write the response, then ~, then the predictors, as in y ~ x1 + x2.")
    response, right = tree.parts
    if right.operators == ("|",):
        counts, zeros = (_one_part(response, side, dot) for side in right.parts)
        formula = replace(counts, zeros=zeros)
    else:
        formula = _one_part(response, right, dot)
    has_dot = any(node.kind == "dot" for node in right.walk())
    return replace(formula, text=formula.rewritten() if has_dot else tree.source)


def _one_part(response: Node, right: Node, dot: Callable[[Node], Sequence[str]]) -> Formula:
    def free_columns() -> list[str]:
        """A column that groups the cases is not swept in as a predictor too."""
        grouping = [node for node in right.walk() if node.is_call("strata")]
        grouping += [node.parts[0].parts[-1] for node in right.walk() if is_random_term(node)]
        taken = {name for node in grouping for name in node.columns()}
        return [name for name in dot(response) if name not in taken]

    algebra = TermAlgebra(free_columns)
    terms = algebra.terms(right)
    random = {term.source: term for node in algebra.random.values() for term in _random_terms(node)}
    if len(random) > _MOST_RANDOM_TERMS:
        raise Invalid(f"The formula has more than {_MOST_RANDOM_TERMS} random terms.", "Use fewer.")
    strata = {part.source: part for node in algebra.strata.values() for part in _strata_variables(node)}
    used = [*terms, *(part for term in random.values() for part in (*term.terms, term.grouping))]
    if any(node.source == response.source for node in variables_of(tuple(used))):
        cause = f"The response, {shorten(response.name)}, is also a predictor."
        raise Invalid(cause, "Remove it on the right.")
    formula = Formula(
        response,
        terms,
        algebra.has_intercept,
        tuple(algebra.offsets.values()),
        tuple(algebra.mentioned),
        "",
        tuple(random.values()),
        tuple(strata.values()),
    )
    return replace(formula, text=formula.rewritten())


def _strata_variables(call: Node) -> tuple[Node, ...]:
    if not call.parts or any(part.kind == "keyword" for part in call.parts):
        raise Invalid(f"'{shorten(call.name)}' has the wrong arguments.", "Write strata(g) or strata(a, b).")
    return call.parts


def _random_terms(node: Node) -> list[RandomTerm]:
    bar, algebra = node.parts[0], TermAlgebra(tuple)
    terms = algebra.terms(bar.parts[0])
    is_plain = not (algebra.has_dot or algebra.offsets or algebra.strata or algebra.random)
    if len(bar.parts) > 2 or not is_plain or not (terms or algebra.has_intercept):
        fix = "Before one bar, list what varies by group, as in (1 | g) or (1 + x | g)."
        raise Invalid(f"'{shorten(node.source)}' is not a random term.", fix)
    blocks = [(terms, algebra.has_intercept)]
    if bar.operators == ("||",):
        blocks = [((), True)] * algebra.has_intercept + [((term,), False) for term in terms]
    return [RandomTerm(*block, grouping) for grouping in _groupings(bar.parts[1], node) for block in blocks]


def _groupings(node: Node, term: Node) -> list[tuple[Node, ...]]:
    """Expand `a/b` into `b:a` and `a`, with lme4's names and in its order."""
    if node.kind == "group" and not has_bar(node.parts[0]):
        return _groupings(node.parts[0], term)
    if node.kind in ("name", "call"):
        return [(node,)]
    if node.kind != "chain" or set(node.operators) not in ({":"}, {"/"}):
        fix = "After the bar, write a column, a:b for the combinations of two, or a/b for b within a."
        raise Invalid(f"In '{shorten(term.source)}', '{shorten(node.source)}' is not a grouping.", fix)
    found = _groupings(node.parts[0], term)
    for part in node.parts[1:]:
        inner = _groupings(part, term)
        if node.operators[0] == "/":
            found = [*((*each, *found[0]) for each in inner), *found]
        else:
            found = [(*one, *other) for one in found for other in inner]
        if len(found) > _MOST_RANDOM_TERMS:
            break
    return found


def _term_source(term: Sequence[Node]) -> str:
    return ":".join(node.source for node in term)
