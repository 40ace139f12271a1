import pytest

from regreport.render.pdf.page_gaps import without_gaps

PICTURE = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' width='400' height='400'/%3E"


@pytest.mark.system
@pytest.mark.parametrize(("room", "pages", "layouts"), [(450, 1, 1), (390, 1, 2), (320, 2, 1), (100, 2, 1)])
def test_a_figure_is_scaled_to_its_page_only_if_it_just_misses(room, pages, layouts):
    import weasyprint

    made = []

    def lay_out(page):
        made.append(page)
        return weasyprint.HTML(string=page).render()

    page = f"""<style>@page {{ size: 800px 1100px; margin: 0 0 72px }} body, p, figure {{ margin: 0 }}
    figure {{ break-inside: avoid }} img {{ display: block }}</style><p style="height: {1028 - room}px"></p>
    <figure class="plot"><div><img src="{PICTURE}"></div><figcaption>A caption</figcaption></figure>"""
    assert (len(without_gaps(page, lay_out).pages), len(made)) == (pages, layouts)
