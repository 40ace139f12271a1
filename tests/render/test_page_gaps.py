import pytest

from regreport.render.pdf.page_gaps import without_gaps

pytestmark = pytest.mark.system

PICTURE = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' width='400' height='400'/%3E"
STYLE = """<style>@page { size: 800px 1100px; margin: 76px 0 72px } body, p, figure, h3 { margin: 0 }
figure { break-inside: avoid } img { display: block }</style>"""


def figure(name):
    return f'<figure id="{name}"><div><img src="{PICTURE}"></div><figcaption>A</figcaption></figure>'


def text(name, height):
    return f'<p id="{name}" style="height: {height}px">Words</p>'


def pages_of(*sections):
    """The names of the elements on each page, in their order."""
    import weasyprint

    document = without_gaps(
        ["", *sections], lambda made: weasyprint.HTML(string=STYLE + "".join(made)).render()
    )
    return ["".join(name for name in page.anchors if len(name) == 1) for page in document.pages]


@pytest.mark.parametrize(("room", "pages"), [(450, ["aF"]), (390, ["aF"]), (300, ["a", "F"])])
def test_a_figure_is_scaled_to_its_page_only_if_it_just_misses(room, pages):
    assert pages_of(text("a", 952 - room) + figure("F")) == pages


def test_later_text_fills_the_page_while_figures_wait_in_their_order():
    section = text("a", 652) + figure("F") + figure("G") + "<h3>More</h3>" + text("b", 200) + text("c", 90)
    assert pages_of(section) == ["ab", "FGc"]


def test_a_figure_stays_in_its_own_section():
    assert pages_of(text("a", 652) + figure("F"), text("b", 200)) == ["a", "Fb"]


def test_markup_with_open_tags_and_loose_text_loses_nothing():
    section = text("a", 652) + "loose" + figure("F") + '<p id="b">open<p id="c">open' + figure("G")
    assert "".join(pages_of(section)) == "aFbcG"
