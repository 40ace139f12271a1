import numpy as np
import pytest

from regreport.errors import DataError

X, Y = np.random.default_rng(4).normal([[5], [12]], 2.5, (2, 40)).round(2)
CASES = "farm,x,y\n" + "".join(f"f{i},{x},{y}\n" for i, (x, y) in enumerate(zip(X, Y, strict=True)))


def row(label, statistic):
    return f"{label},{statistic(X):.2f},{statistic(Y):.2f}\n"


def sd(values):
    return values.std(ddof=1)


@pytest.mark.parametrize(
    "footer",
    [
        row("Avg", np.mean) + row("SD", sd) + row("CV%", lambda v: 100 * sd(v) / v.mean()) + row("n", len),
        row("Mittelwert", np.mean) + row("Streuung", sd),
        "\n" + row("Moyenne", np.mean),
        "\n" + row("Anzahl", len) + row("Kleinster", min) + row("Mittel", np.mean) + "Source: the farms\n",
    ],
)
def test_summaries_are_known_by_their_figures(read, footer):
    assert read(CASES + footer).frame["y"].tolist() == Y.tolist()


def test_a_summary_that_cases_may_follow_is_refused(read):
    text = CASES + row("Durchschnitt", np.mean) + row("Streuung", sd) + "Oslo,4.1,11.3\n"
    with pytest.raises(DataError, match=r"(?s)Row 42.*row 44 may be a case.*footer_rows: 3"):
        read(text)
    assert len(read(text, footer_rows=3).frame) == 40


@pytest.mark.parametrize("digits", [0, 1])
def test_coarse_cases_are_not_taken_for_summaries(read, digits):
    for seed in range(25):
        values = np.random.default_rng(seed).normal(2, 1, (20, 2)).round(digits)
        lines = [f"p{i},{x:g},{y:g}\n" for i, (x, y) in enumerate(values)]
        assert len(read("".join(["name,x,y\n", *lines])).frame) == 20


@pytest.mark.parametrize("count", ["(40 rows affected)", "40 rows selected.", "[40 rows x 3 columns]"])
def test_a_count_of_rows_below_spaced_columns(read, count):
    assert read(f"{CASES.replace(',', ' ')}\n{count}\n").frame["y"].tolist() == Y.tolist()


def test_a_printed_tibble(read):
    lines = [f"{i + 1:2} {Y[i]:5.2f} {X[i]:5.2f} {'ab'[i % 2]}\n" for i in range(40)]
    head = "# A tibble: 40 x 3\n       y     x g    \n   <dbl> <dbl> <fct>\n"
    frame = read("".join([head, *lines])).frame
    assert (list(frame), frame["y"].tolist()) == (["y", "x", "g"], Y.tolist())
