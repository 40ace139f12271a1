"""Templates put decisions into words. They compare no statistic, and never ask what kind a model is."""

import pytest
from jinja2 import Environment, nodes

from regreport.resources import TEMPLATES

ORDERINGS = {"lt", "gt", "le", "ge", "lteq", "gteq", "lessthan", "greaterthan", "<", ">", "<=", ">="}
EQUALITIES = {"eq", "ne", "equalto", "==", "!="}
SELECTING = {"select": 0, "reject": 0, "selectattr": 1, "rejectattr": 1}
# Counting is grammar. These are the names of counts, beside any that ends in "count".
COUNTS = {"total", "n", "rows_read", "rows_used", "most", "most_cases", "revindex", "index", "distinct"}
UNCHECKED = ("changes/", "appendix/guess")
KINDS = ("model.kind", "model.family", "model.family.name", "spec.model.family", "spec.model.method")


def dotted(node):
    if isinstance(node, nodes.Getattr):
        return f"{dotted(node.node)}.{node.attr}"
    return node.name if isinstance(node, nodes.Name) else ""


def parts(node):
    return [node, *node.find_all(nodes.Node)]


def is_count(node):
    if isinstance(node, nodes.Add | nodes.Sub):
        return is_count(node.left) and is_count(node.right)
    if isinstance(node, nodes.Filter):
        of_lengths = node.name in ("sum", "max") and getattr(node.node, "name", "") == "map"
        return node.name == "length" or (of_lengths and node.node.args == [nodes.Const("length")])
    if isinstance(node, nodes.Const):
        return type(node.value) is int
    name = dotted(node.node if isinstance(node, nodes.Call) else node)
    return name.endswith("count") or name.rpartition(".")[2] in COUNTS or name.startswith("settings.")


def is_number(node):
    """Whether the expression is a number, arithmetic or a cut-off."""
    if isinstance(node, nodes.Const):
        return type(node.value) in (int, float)
    is_cut_off = any(dotted(part) in ("threshold", "spec.alpha") for part in parts(node))
    return is_cut_off or isinstance(node, nodes.Neg | nodes.Mul | nodes.Div | nodes.Pow)


def comparisons(tree):
    """Yields the line, the operator and the operands of each comparison, however it is spelled."""
    for node in tree.find_all((nodes.Compare, nodes.Test, nodes.Filter)):
        if isinstance(node, nodes.Compare):
            for operand in node.ops:
                yield node.lineno, operand.op, [node.expr, operand.expr]
        elif isinstance(node, nodes.Test):
            yield node.lineno, node.name, [node.node, *node.args]
        elif (place := SELECTING.get(node.name, len(node.args))) < len(node.args):
            subject = nodes.Name(str(node.args[0].as_const()) if place else "item", "load")
            yield node.lineno, node.args[place].as_const(), [subject, *node.args[place + 1 :]]


def judgements(source):
    for line, operator, operands in comparisons(Environment().parse(source)):
        is_numeric = operator in ORDERINGS or (operator in EQUALITIES and any(map(is_number, operands)))
        if is_numeric and not all(map(is_count, operands)):
            yield line


def branches_on_kind(source):
    for line, _, operands in comparisons(Environment().parse(source)):
        if any(dotted(operand) in KINDS for operand in operands):
            yield line


def offences(find):
    paths = sorted([*TEMPLATES.rglob("*.j2"), *TEMPLATES.rglob("*.css")])
    assert len(paths) > 100
    return [
        f"{path.relative_to(TEMPLATES).as_posix()}:{line}"
        for path in paths
        if not path.relative_to(TEMPLATES).as_posix().startswith(UNCHECKED)
        for line in sorted(set(find(path.read_text(encoding="utf-8"))))
    ]


def test_no_template_compares_a_statistic():
    assert offences(judgements) == []


def test_no_template_asks_what_kind_a_model_is():
    assert offences(branches_on_kind) == []


@pytest.mark.parametrize(
    "expression",
    [
        "record.kurtosis > 0.5",
        "record.kurtosis > 0",
        "0.9 < ratio < 1.1",
        "test.p < spec.alpha",
        "vif > threshold('vif')",
        "vif > limit",
        "shift.size|abs >= 1",
        "power == 1",
        "power != -0.5",
        "test.p is lt(0.05)",
        "tests|selectattr('p', 'lt', alpha)|list",
        "sizes|select('>', 2)|list",
        "hidden|length > count / 10",
        "count > 0.25 * model.n",
    ],
)
def test_a_judgement_is_noticed(expression):
    assert list(judgements("{% macro m() %}\n{{ 'a' if " + expression + " }}{% endmacro %}"))[:1] == [2]


@pytest.mark.parametrize("expression", ["count == 1", "items|length > most + 1", "shape == 'skewed'"])
def test_grammar_is_allowed(expression):
    assert not list(judgements("{{ " + expression + " }}"))


@pytest.mark.parametrize("expression", ["model.kind == 'ar'", "model.family.name in ('gamma', 'poisson')"])
def test_a_branch_on_the_kind_is_noticed(expression):
    assert list(branches_on_kind("{{ " + expression + " }}")) == [1]
