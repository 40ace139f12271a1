"""Tables that are laid out for the eye: aligned, commented, with several header rows or with subtotals."""

import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import regreport
from regreport.data.readers import load_table
from regreport.data.table import Guess
from regreport.errors import DataError
from regreport.spec.loader import load_spec

TOWNS = pd.DataFrame(
    {
        "town": ["Old Sarum", "Ely", "St Ives, Cambs", "Wells", "Bury St Edmunds", "Rye"],
        "rain": [61.5, 48.25, np.nan, 70, 55.5, 102.75],
        "soil": ["chalk", "peat", "heavy clay", "chalk", "loam", "sand"],
        "yield": [7.1, 9.4, 8, -0.5, 10.25, 6],
    }
)


def assert_holds(table, expected):
    frame = table.frame.astype(dict.fromkeys(table.frame.select_dtypes("category"), str))
    pd.testing.assert_frame_equal(frame, expected, check_dtype=False)
    assert not table.problems


def printed(form, frame=TOWNS, header=True):
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return "".join(form.format(*map(str, row)) + "\n" for row in [list(frame)] * header + cells)


@pytest.fixture(params=["text", "sheet"])
def read_rows(request, read):
    """Read comma-separated lines as a text file, and again as the cells of a sheet."""

    def read_lines(text, **keys):
        if request.param == "text":
            return read(text, **keys)
        book = openpyxl.Workbook()
        for row in csv.reader(io.StringIO(text)):
            book.active.append([float(c) if c.replace(".", "", 1).isdigit() else c or None for c in row])
        book.save(saved := io.BytesIO())
        return read(saved.getvalue(), **keys)

    return read_lines


@pytest.fixture
def read_for(tmp_path):
    """Read a text as the data of a spec with this formula."""

    def read_text(text, formula, **keys):
        (tmp_path / "d.txt").write_text(text)
        return load_table(load_spec({"data": {"path": str(tmp_path / "d.txt"), **keys}, "model": formula}))

    return read_text


ALIGNED = {
    "text left, numbers right": printed("{:<18}{:>8}  {:<12}{:>7}"),
    "all left": printed("{:<17}{:<9}{:<12}{}"),
    "all right": printed("{:>16}{:>8}{:>12}{:>7}"),
    "pandas": TOWNS.to_string(index=False),
    "pandas with its index": TOWNS.to_string(),
    "title and note": "Harvest of 2024, by town\n\n"
    + printed("{:<18}{:>8}  {:<12}{:>7}")
    + "\nSource: farms\n",
    "rule and units": printed("{:<18}{:>8}  {:<12}{:>7}").replace(
        "\n", "\n" + "{:<18}{:>8}  {:<12}{:>7}\n".format("", "(mm)", "", "(t/ha)") + "-" * 45 + "\n", 1
    ),
    "two spaces": printed("{}  {}  {}  {}", TOWNS.fillna({"rain": np.inf})).replace("inf", "NA"),
    "decimal commas": printed("{:<18}{:>8}  {:<12}{:>7}").replace(".", ","),
}


@pytest.mark.parametrize("form", ALIGNED)
def test_aligned_columns(read, form):
    assert_holds(read(ALIGNED[form]), TOWNS)


def test_aligned_columns_with_no_header(read):
    table = read(printed("{:<18}{:>8}  {:<12}{:>7}", header=False))
    assert_holds(table, TOWNS.set_axis(["V1", "V2", "V3", "V4"], axis=1))


def test_a_space_in_every_cell_or_in_a_name_parts_no_column(read):
    frame = pd.DataFrame(
        {"id": [f"plot {i}" for i in range(9)], "dry mass": range(9), "y": [1, np.nan, 3] * 3}
    )
    assert_holds(read(printed("{:<9}{:>9}{:>6}", frame)), frame)


@pytest.mark.parametrize("between", [",", " ", "\t", ";"])
def test_comment_lines_anywhere(read, between):
    lines = [
        '# a 5" gauge, "new',
        "#",
        "// two; three",
        "x|y",
        "1|2",
        "# 3|4",
        "#paused",
        "5|6",
        "7|8",
        "9|1",
        "# end",
    ]
    table = read("\n".join(lines).replace("|", between))
    assert table.frame.to_dict("list") == {"x": [1, 5, 7, 9], "y": [2, 6, 8, 1]}
    assert Guess("comment_lines", 6) in table.guesses


def test_more_comments_than_the_header_is_sought_in(read):
    assert read("# remark, and more\n" * 300 + "x;y\n1;2\n3;5\n").frame.to_dict("list") == {
        "x": [1, 3],
        "y": [2, 5],
    }


def test_a_comment_among_a_sheet_s_rows(read_rows):
    assert list(read_rows("x,y\n1,2\n# after lunch\n3,4\n5,7\n").frame["x"]) == [1, 3, 5]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("#,y\n1,2\n2,4\n3,9\n", ["#", "y"]),
        ("# of visits,y\n1,2\n2,4\n3,9\n", ["# of visits", "y"]),
        ("% cover,y\n1,2\n2,4\n3,9\n", ["% cover", "y"]),
        ("id,y\n#1,2\n#ff00aa,4\n#N/A,9\n", ["id", "y"]),
        ('k,y\n"a\n# b",2\nc,4\nd,9\n', ["k", "y"]),
    ],
)
def test_a_mark_that_belongs_to_a_cell_is_no_comment(read, text, names):
    frame = read(text).frame
    assert (list(frame), list(frame["y"])) == (names, [2, 4, 9])


@pytest.mark.parametrize("between", [" ", ","])
def test_names_in_a_comment_are_used_unless_the_spec_says_v1(read_for, between):
    np.savetxt(
        saved := io.StringIO(), [[1.5, 2], [3, 4], [5, 7]], header=f"run 4\nx{between}y", delimiter=between
    )
    expected = [[1.5, 3, 5], [2, 4, 7]]
    for formula, keys, names in (
        ("y ~ x", {}, ["x", "y"]),
        ("y ~ x", {"header_row": 2}, ["x", "y"]),
        ("V2 ~ V1", {}, ["V1", "V2"]),
    ):
        assert read_for(saved.getvalue(), formula, **keys).frame.to_dict("list") == dict(
            zip(names, expected, strict=True)
        )
    assert list(read_for("# x,y\n1,2\n3,5\n", "y ~ `# x`").frame) == ["# x", "y"]


@pytest.mark.parametrize("first", ["a,1.5,7", "a,1995,7", "a,,7"])
def test_no_header(read_rows, first):
    table = read_rows(f"{first}\nb,1996,4\nc,1997,5\nd,1998,1\n")
    assert (list(table.frame), list(table.frame["V3"])) == (["V1", "V2", "V3"], [7, 4, 5, 1])
    assert Guess("no_header", 1) in table.guesses


def test_a_spec_that_says_v1_settles_a_first_row_that_counts_up(read_for):
    assert len(read_for("1 2 3\n9 4 1\n7 5 2\n", "V1 ~ V2").frame) == 3


@pytest.mark.parametrize(
    "names", [["2020"], ["1990", "2005", "2020"], ["2020", "2010"], ["1/22/20", "1/23/20"]]
)
@pytest.mark.parametrize("title", ["", "Source,WDI\n\nUpdated,2024-06-28\n\n"])
def test_years_and_dates_as_names(read_rows, names, title):
    body = "".join(f"land {i},L{i},A,B" + f",{i}.5" * len(names) + "\n" for i in range(8))
    frame = read_rows(f"{title}land,code,series,unit,{','.join(names)}\n{body}").frame
    assert (list(frame)[4:], len(frame)) == (names, 8)


IDS = '"{""ImportId"":""id""}","{""ImportId"":""QID1""}","{""ImportId"":""QID2""}"'


@pytest.mark.parametrize(
    "further",
    [
        f"Response ID,How old are you?,Hours a week\n{IDS}",
        f'Response ID,"How old\nare you?",Hours a week\n{IDS}',
        "Response ID,Age,Hours",
        ",Open-Ended Response,Open-Ended Response",
        ",m,m",
        ",g,s\n,Avg,Smp",
        ",(years),",
    ],
)
def test_further_header_rows(read_rows, further):
    table = read_rows(f"id,Q1,Q2\n{further}\n" + "".join(f"R{i},{20 + i},{i}.5\n" for i in range(6)))
    assert (list(table.frame), list(table.frame["Q1"])) == (["id", "Q1", "Q2"], list(range(20, 26)))
    assert {guess.topic for guess in table.guesses} & {"further_header_row", "units_row"}


@pytest.mark.parametrize("top", ["id,before,,after,", "id,before,before,after,after"])
def test_a_heading_over_several_columns(read_rows, top):
    frame = read_rows(f"{top}\n,mean,sd,mean,sd\n" + "a,1,2,3,4\nb,5,6,7,9\nc,2,2,2,1\nd,4,4,4,3\n").frame
    assert list(frame) == ["id", "before mean", "before sd", "after mean", "after sd"]


@pytest.mark.parametrize("first", ["a,<LOD,<0.5", "a,refused,refused", "a,lost,wet"])
def test_a_first_case_with_stray_words_is_no_header_row(read_rows, first):
    table = read_rows(f"k,x,y\n{first}\nb,1,2\nc,lost,3\nd,2,5\ne,3,1\nf,4,4\ng,5,2\n")
    assert table.strays["x"][0].row == 1


def test_a_header_on_each_page(read_rows):
    assert list(read_rows("k,y\na,1\nb,2\nc,4\nk,y\nd,3\ne,5\n").frame["y"]) == [1, 2, 4, 3, 5]


NORTH, SOUTH = "north,a,1,2.5\nnorth,b,2,4.25\nnorth,c,6,1\n", "south,d,4,3\nsouth,e,7,0.5\n"
SUBTOTALS = {
    "below": f"{NORTH}north Total,,9,7.75\n{SOUTH}south Total,,11,3.5\nGrand Total,,20,11.25\n",
    "above": f"Total,,20,11.25\nnorth,Subtotal,9,7.75\n{NORTH}south,Subtotal,11,3.5\n{SOUTH}",
    "means": f"{NORTH}north Average,,3,2.58\n{SOUTH}south Average,,5.5,1.75\n",
    "a sum and a ratio": f"{NORTH}Summe,,9,0.86\n{SOUTH}Summe,,11,0.32\nSource: the office,,,\n",
    "no label": f"{NORTH},,9,7.75\n{SOUTH},,11,3.5\n",
    "only one": f"{NORTH}Total north,,9,7.75\n{SOUTH}",
}


@pytest.mark.parametrize("form", SUBTOTALS)
def test_subtotals_are_passed_over(read_rows, form):
    table = read_rows("region,shop,x,y\n" + SUBTOTALS[form])
    assert (list(table.frame["x"]), list(table.frame["y"])) == ([1, 2, 6, 4, 7], [2.5, 4.25, 1, 3, 0.5])
    assert any(guess.topic == "subtotal_rows" for guess in table.guesses)


def test_subtotals_of_subtotals_in_a_long_file(read):
    year = f"{NORTH}north Total,,9,7.75\n{SOUTH}south Total,,11,3.5\nYear total,,20,11.25\n"
    assert list(read("region,shop,x,y\n" + year * 700).frame["x"]) == [1, 2, 6, 4, 7] * 700


def test_a_subtotal_that_does_not_add_up_is_named(read):
    text = f"region,shop,x,y\n{NORTH}Total,,9,7.75\n{SOUTH}Total,,50,50\n{NORTH}Total,,9,7.75\n{SOUTH}"
    with pytest.raises(DataError, match=r"Row 8, 'Total', .* does not add up.*data.footer_rows: 0"):
        read(text)


@pytest.mark.parametrize("seed", range(5))
def test_a_level_called_total_is_no_subtotal(read, seed):
    rng = np.random.default_rng(seed)
    kinds = rng.choice(["Total knee", "Partial knee", "Hip", "Average", ""], 60)
    frame = pd.DataFrame({"operation": kinds, "days": rng.integers(1, 9, 60), "died": rng.integers(0, 2, 60)})
    assert len(read(frame.to_csv(index=False)).frame) == 60


def test_totals_stay_where_the_spec_selects_them(read_for):
    text = "sex,y\n" + "".join(f"m,{i}\nf,3\nTotal,{i + 3}\n" for i in range(1, 6))
    assert len(read_for(text, "y ~ 1").frame) == 10
    assert len(read_for(text, "y ~ 1", where="sex == 'Total'").frame) == 15


def test_long_cells_of_right_aligned_columns_reach_past_their_names(read):
    expected = {
        "make": ["Renault", "Aston Martini", "Fiat"],
        "mpg": [25, 31, 28],
        "bags": ["Driver & rear", "None", "None"],
    }
    assert read(printed("{:>13} {:>3} {:>13}", pd.DataFrame(expected))).frame.to_dict("list") == expected


def test_a_comma_in_every_name_of_an_aligned_table(read):
    frame = TOWNS.assign(town=[f"Lee, {letter}." for letter in "ABCDEF"])[["town", "soil", "rain", "yield"]]
    assert_holds(read(printed("{:<10}{:<12}{:>8}{:>7}", frame)), frame)


@pytest.mark.parametrize("text", ["a u\nb u\na v\nb v\n", "<25 7\n25-29 3\n30-35 4\n25-29 1\n"])
def test_a_spec_that_says_v1_settles_a_first_row_of_levels(read_for, text):
    assert len(read_for(text, "V2 ~ V1").frame) == 4
    assert len(read_for("V1 V2\n" + text, "V2 ~ V1").frame) == 4


def farms(sizes, seed=0):
    values = np.random.default_rng(seed).uniform(1, 90, (sum(sizes), 2)).round(2)
    regions = np.repeat([f"region {i}" for i in range(len(sizes))], sizes)
    return pd.DataFrame({"place": regions, "area": values[:, 0], "crop": values[:, 1]})


def with_totals(cases, name="{}", is_total_first=False):
    parts = []
    for place, block in cases.groupby("place"):
        total = block[["area", "crop"]].sum().round(2).to_frame().T.assign(place=name.format(place))
        parts += [total, block] if is_total_first else [block, total]
    return pd.concat(parts)[list(cases)].to_csv(index=False)


@pytest.mark.parametrize(("name", "is_total_first"), [("{}", True), ("{}", False), ("All of {}", False)])
def test_subtotals_by_any_name_are_known_by_their_figures(read_rows, name, is_total_first):
    cases = farms([4, 1, 3, 6])
    grand_total = f"Grand Total,{cases['area'].sum():.2f},{cases['crop'].sum():.2f}\n"
    assert_holds(read_rows(with_totals(cases, name, is_total_first) + grand_total), cases)


def test_subtotals_by_any_name_in_a_long_table(read):
    cases = farms([400] * 5)
    assert_holds(read(with_totals(cases)), cases)


def test_totals_by_any_name_stay_where_the_spec_chooses_levels(read_for):
    text = with_totals(farms([3, 3, 3]), "both")
    assert len(read_for(text, "crop ~ area").frame) == 9
    assert len(read_for(text, "crop ~ area", where="place == 'both'").frame) == 12


def test_small_counts_and_repeated_rows_are_no_subtotals(read):
    factorial = "a,b\n" + "1,0\n0,1\n1,1\n" * 8
    assert len(read(factorial).frame) == 24
    twice = farms([10]).loc[np.repeat(range(10), 2)]
    assert len(read(twice.to_csv(index=False)).frame) == 20


def test_a_comment_after_the_last_number_of_a_line(read):
    table = read("y x\n1.5 2\n3 4e1  # gauge wet, see log 7\n5 6\n")
    assert table.frame.to_dict("list") == {"y": [1.5, 3, 5], "x": [2, 40, 6]}
    assert Guess("remarks", 1) in table.guesses


def test_an_unknown_name_points_to_the_header_row_that_was_passed_over(tmp_path):
    (tmp_path / "d.csv").write_text("TOA5,Station\nwind,rain\nm/s,mm\n1,2\n3,5\n4,4\n")
    data = {"path": tmp_path / "d.csv"}
    with pytest.raises(regreport.RegreportError, match=r"no column 'rain'.*set data.header_row: 2"):
        regreport.analyze({"data": data, "model": "rain ~ wind"})
    analysis = regreport.analyze({"data": data | {"header_row": 2}, "model": "rain ~ wind"})
    assert analysis.coefficients["estimate"]["wind"] == pytest.approx(np.polyfit([1, 3, 4], [2, 5, 4], 1)[0])
