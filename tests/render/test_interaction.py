import json
import re

import pytest
from axe_playwright_python.sync_playwright import Axe

from regreport import analyze
from regreport.render.files import report_files
from regreport.render.report import Report
from tests.support import sound_table, study_of

STRAY = '</script><b>"odd"</b>'


def page_of(table, **report):
    spec = {"model": "y ~ x1 + x2 + x3", "data": {"id": "who"}, "report": report}
    return report_files(Report(study_of(spec, table)), "html")["report.html"].decode()


@pytest.fixture(scope="module")
def html():
    table = sound_table(60).assign(who=[f"site {i}" for i in range(60)])
    table.loc[7, ["who", "x1", "y"]] = STRAY, 5.125, 40.0
    table.loc[[20, 30], "y"] += [-7, 9]
    return page_of(
        table, color="#ffd400", footer="Confidential", sections="summary,model,assumptions,unusual"
    )


@pytest.fixture
def page(browser, html):
    errors = []
    with browser.new_page(viewport={"width": 1280, "height": 900}) as page:
        page.on("pageerror", lambda error: errors.append(error))
        page.set_content(html)
        yield page
    assert not errors


def highest_dot(page):
    """In the first residual plot, found from the browser's own geometry."""
    path = page.locator("#summary path[data-cases]").nth(1)
    path.scroll_into_view_if_needed()
    return path.evaluate("""path => {
        const dots = path.getAttribute("d").split("M").slice(1).map(move => move.split(/[ h]/).map(Number));
        const [x, y] = dots.sort((a, b) => a[1] - b[1])[0];
        const place = new DOMPoint(x, y).matrixTransform(path.getScreenCTM());
        return [place.x, place.y];
    }""")


def test_pointing_shows_the_case_and_lights_it_everywhere(page):
    page.mouse.move(*highest_dot(page))
    shown = page.locator(".pointer").inner_text().split("\n")
    assert shown[:5] == [f"Case {STRAY}", "y", "40", "x1", "5.125"]
    panels = page.evaluate("""[...document.querySelectorAll("path[data-cases]")]
        .filter(path => path.dataset.cases == "all" || path.dataset.cases.split(" ").includes("7")).length""")
    assert page.locator("circle.lit").count() == panels > 8
    assert page.locator(".flagged .lit th").first.inner_text() == STRAY
    page.mouse.move(0, 0)
    assert page.locator(".lit").count() == 0
    assert not page.locator(".pointer").inner_text()


def test_a_click_pins_and_another_unpins(page):
    x, y = highest_dot(page)
    page.mouse.click(x, y)
    page.mouse.move(0, 0)
    assert page.locator("circle.pinned").count() > 8
    assert STRAY in page.locator(".pins").inner_text()
    page.locator(".flagged tbody").nth(1).locator("th button").press("Enter")
    assert page.locator(".flagged .pinned").count() == page.locator(".pins > div").count() == 2
    page.mouse.click(*highest_dot(page))
    page.locator(".pins button").click()
    assert page.locator(".pinned").count() == 0


def test_the_keyboard_points_and_pins(page):
    page.locator("#summary .drawing").first.focus()
    page.keyboard.press("End")
    fitted = json.loads(page.locator("#case-data").text_content())
    column = fitted["columns"][fitted["names"].index("Fitted")]
    last = max(range(60), key=lambda case: float(column[case]))
    assert page.locator(".pointer b").inner_text() == f"Case {fitted['labels'][last]}"
    page.keyboard.press("ArrowLeft")
    assert page.locator(".pointer b").inner_text() != f"Case {fitted['labels'][last]}"
    page.keyboard.press("Enter")
    assert page.locator(".pins > div").count() == 1
    page.keyboard.press("Escape")
    assert page.locator(".lit, .pins > div").count() == 0


def test_a_table_sorts_up_down_and_back_with_its_remarks(page):
    table = page.locator(".flagged table").first
    column = table.locator("thead th").all_inner_texts().index("DFFITS")
    heading = table.locator("thead th").nth(column)

    def numbers():
        cells = table.locator(f"tbody tr:first-child > :nth-child({column + 1})").all_inner_texts()
        return [float(cell.replace("−", "-")) for cell in cells]

    before, bodies = numbers(), table.locator("tbody").all_text_contents()
    assert min(before) < 0 < max(before)
    heading.locator("button").click()
    assert (numbers(), heading.get_attribute("aria-sort")) == (sorted(before), "ascending")
    assert sorted(table.locator("tbody").all_text_contents()) == sorted(bodies)
    heading.locator("button").press("Enter")
    assert numbers() == sorted(before, reverse=True)
    heading.locator("button").click()
    assert (numbers(), heading.get_attribute("aria-sort")) == (before, None)


def test_sorting_reads_numbers_as_the_report_sets_them(browser, html):
    order = ["−1,200", "−3.5", "2.1×10⁻⁷", "<\u00a00.001", "0.001", "9 to 12", "10", "1.5×10¹²", "∞", "–"]
    rows = "".join(f"<tr><td>{cell.replace('<', '&lt;')}</td></tr>" for cell in order[1::2] + order[::2])
    script = next(code for code in re.findall(r"(?s)<script>.*?</script>", html) if "aria-sort" in code)
    with browser.new_page() as page:
        page.set_content(f"<main><table><thead><tr><th>x</th></tr></thead>{rows}</table></main>{script}")
        page.locator("button").click()
        assert page.locator("td").all_text_contents() == order


def test_axe_finds_nothing_serious_even_with_a_pale_colour_and_a_pin(page):
    page.mouse.click(*highest_dot(page))
    violations = Axe().run(page).response["violations"]
    assert [each["id"] for each in violations if each["impact"] in ("serious", "critical")] == []


def test_of_many_cases_the_worst_two_hundred_can_be_pointed_at(browser):
    table = sound_table(5000).assign(who=[f"site {i}" for i in range(5000)])
    table.loc[4321, "y"] += 15
    with browser.new_page() as page:
        page.set_content(page_of(table, sections=["summary"]))
        assert len(json.loads(page.locator("#case-data").text_content())["labels"]) == 200
        page.mouse.move(*highest_dot(page))
        assert page.locator(".pointer b").inner_text() == "Case site 4321"


def test_the_notebook_gets_the_summary_and_keeps_its_own_styles(browser):
    shown = analyze("y ~ x1 + x2 + x3", sound_table())._repr_html_()
    look = "['fontFamily', 'fontSize', 'color', 'margin'].map(name => getComputedStyle(own)[name])"
    with browser.new_page() as page:
        page.set_content("<h1 id=own>Notebook</h1><div></div>")
        before = page.evaluate(look)
        page.locator("div").evaluate("(cell, html) => cell.innerHTML = html", shown)
        frame = page.frame_locator("iframe")
        assert "The checks found nothing" in frame.locator(".verdict").inner_text()
        assert frame.locator("section").count() == frame.locator("svg").count() == 1
        assert page.evaluate(look) == before
        page.wait_for_function("Math.abs(frames[0].innerHeight - frames[0].document.body.offsetHeight) < 4")
