"""The plot kit, read from its marks and from matplotlib's artists."""

import io
import xml.etree.ElementTree as ET
from itertools import combinations

import numpy as np
import pytest
import resvg_py
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.lines import Line2D
from matplotlib.text import Text
from PIL import Image

from regreport.plots.coefficients import intervals
from regreport.plots.figure import theme, to_figure, to_png
from regreport.plots.layout import lay_out
from regreport.plots.marks import CaseMarks, Cloud, Dots
from regreport.plots.panel import Axis, Panel, grid
from regreport.plots.placement import place_labels, rule_ends
from regreport.plots.svg import to_svg
from regreport.plots.ticks import limits_of, ticks_of
from regreport.render.report import Report
from tests.support import sound_table, study_of


def test_an_identity_line_runs_from_corner_to_corner_of_a_square():
    panel = Panel("x", "y").identity().dots([1, 2], [10, 50])
    frame = lay_out(grid([panel, Panel().dots([0], [0])])).frames[0]
    across, up = rule_ends(frame, panel.marks[0])
    assert frame.width == frame.height
    assert [*across, *up] == pytest.approx(
        [frame.left, frame.left + frame.width, frame.bottom, frame.bottom + frame.height]
    )


def test_a_cloud_counts_every_case_and_keeps_a_dot_for_an_extreme_one():
    x, y = np.random.default_rng(0).normal(size=(2, 50_000))
    y[123] = 1e6
    panel = Panel().cases(x, y, CaseMarks.none())
    assert sum(mark.counts.sum() for mark in panel.marks if isinstance(mark, Cloud)) == 50_000
    assert any(1e6 in mark.y for mark in panel.marks if isinstance(mark, Dots))
    frame = lay_out(grid([panel])).frames[0]
    lines = to_figure(grid([panel]), "#000").findobj(Line2D)
    drawn = np.concatenate([line.get_ydata() for line in lines if line.get_marker() == "o"])
    assert drawn.max() == pytest.approx(frame.up(1e6))
    assert drawn.max() < frame.bottom + frame.height


def test_marks_follow_their_cases_into_a_subset():
    marks = CaseMarks(np.array([4, 1]), np.array([True, False]), np.array([False, True]), {4: "e", 1: "b"})
    part = marks.subset(np.array([5, 4, 0]))
    assert (part.worst.tolist(), part.influential.tolist(), part.names) == ([1], [True], {1: "e"})


@pytest.mark.parametrize(
    "values", [(0, 1), (1e-12, 3e-12), (1e15, 9e15), (1.7e12, 1.7e12 + 5000), (5, 5), (-1e6, 2)]
)
def test_ticks_are_distinct_and_in_view(values):
    limits = limits_of(Axis(), [np.array(values, dtype=float)])
    ticks = ticks_of(Axis(), limits, 200, is_across=True)
    assert len({text for _, text in ticks}) == len(ticks) > 1
    assert all(limits[0] <= at <= limits[1] for at, _ in ticks)


def test_dates_and_logs_are_ticked_in_their_own_units():
    assert [text for _, text in ticks_of(Axis(is_date=True), (18_200, 19_400), 200, True)] == [
        "2020",
        "2021",
        "2022",
        "2023",
    ]
    assert [text for _, text in ticks_of(Axis(is_log=True), (-0.2, 2.2), 200, True)] == ["1", "10", "100"]


def test_text_from_the_data_stays_text():
    words = "$a_1$ <b> & 0.123456"
    svg = to_svg(grid([Panel(words, "_y\x00").dots([0], [0])]), "#000", "a")
    assert {words, "_y"} <= set(ET.fromstring(svg).itertext())


def test_a_label_stands_off_with_a_leader_rather_than_cover_a_case():
    x, y = (each.ravel() for each in np.meshgrid(np.linspace(-1, 1, 9), np.linspace(-1, 1, 9)))
    x, y, all_cases = np.r_[x, 10, -10], np.r_[y, 5, -5], np.ones(83, bool)
    marks = CaseMarks(np.arange(83), ~all_cases, all_cases, {40: "amid", 81: "alone"})
    frame = lay_out(grid([Panel().cases(x, y, marks)])).frames[0]
    amid, alone = place_labels(frame)
    assert (amid.text, bool(amid.leader), alone.text, alone.leader) == ("amid", True, "alone", None)
    across, up = frame.across(x) - amid.left, frame.up(y) - amid.bottom
    assert not ((across > 0) & (across < amid.width) & (up > 0) & (up < 8)).any()


def test_small_panels_spell_out_a_long_title_and_share_the_one_up_the_side():
    title = "Satisfaction with the online self-service portal (0–40)"
    frames = lay_out(grid([Panel(title, "Residual").dots([0], [0]) for _ in range(4)])).frames
    assert [" ".join(frame.x_title) for frame in frames] == [title] * 4
    assert [frame.y_title for frame in frames] == [["Residual"], [], [], []]


def test_no_label_of_a_full_report_collides_or_is_clipped():
    table = sound_table(40, 2).assign(name=[f"a rather long name, number {i}" for i in range(40)])
    table.loc[:2, ["x1", "y"]] = 9, 5
    labels = {"x1": "The very long label of the first predictor (in furlongs a fortnight)", "y": "Response"}
    spec = {"data": {"id": "name"}, "model": "y ~ x1 + x2", "labels": labels, "report": {"detail": "full"}}
    for plot in Report(study_of(spec, table)).document.plots:
        with theme():
            figure = to_figure(plot, "#000")
            figure.set_dpi(288)
            renderer = FigureCanvasAgg(figure).get_renderer()
            boxes = [
                (text.get_text(), text.get_window_extent(renderer).padded(-6))
                for text in figure.findobj(Text)
            ]
        assert not [
            text
            for text, box in boxes
            if not (figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1))
        ]
        assert not [(one[0], other[0]) for one, other in combinations(boxes, 2) if one[1].overlaps(other[1])]


def test_a_png_has_white_paper_behind_it():
    png = to_png(grid([Panel().dots([0], [0])]), "#000", dpi=30)
    assert Image.open(io.BytesIO(png)).convert("RGBA").getpixel((0, 0)) == (255, 255, 255, 255)


def test_the_svg_shows_what_matplotlib_draws():
    x, y = np.random.default_rng(0).normal(size=(2, 5000))
    along, hidden = np.linspace(-3, 3, 600), {"is_hidden": True, "limits": (-2.5, 2.5)}
    curves = Panel(Axis(**hidden), Axis(**hidden)).band(along, along - 1, along + 1).vertical(dash="dashed")
    curves.line(along, np.where(abs(along) < 0.5, np.nan, np.tan(along))).dots(
        x[:30], y[:30], "alert", "ring"
    )
    cloud = Panel(Axis(is_hidden=True), Axis(is_hidden=True)).cases(x, y, CaseMarks.none()).trend(x, x**2 / 3)
    plot = grid([curves, cloud])
    expected = Image.open(io.BytesIO(to_png(plot, "#147", dpi=288))).convert("L")
    svg = to_svg(plot, "#147", "a")
    drawn = resvg_py.svg_to_bytes(svg, background="white", width=expected.width, dpi=72)
    ours = Image.open(io.BytesIO(bytes(drawn))).convert("L").resize(expected.size)
    coarse = [np.asarray(picture.reduce(16), dtype=float) for picture in (ours, expected)]
    assert np.abs(coarse[0] - coarse[1]).max() < 0.15 * np.ptp(coarse[1])


def test_a_sorted_count_is_not_taken_for_an_indicator_among_the_coefficients():
    table = sound_table(1500).assign(visits=np.arange(1500) // 500)
    model = study_of("y ~ visits", table).model
    [dot] = [mark for mark in intervals(model, ["visits"], str, "").panels[0].marks if isinstance(mark, Dots)]
    assert dot.x[0] == pytest.approx(2 * table.visits.std() * np.polyfit(table.visits, table.y, 1)[0])
