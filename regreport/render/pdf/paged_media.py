"""Supplies the parts of CSS Paged Media that the report's styles use and PlutoPrint lacks.

These are running heads, page numbers in the contents, and keeping a heading with what follows it. Empty
links mark the places that matter, a trial layout shows on which page each fell, and the styles are then
rewritten in terms that PlutoPrint knows.
"""

import html
import re
from dataclasses import dataclass

_MARKER = "regreport-mark-"
_STYLE = re.compile(r"(?s)<style\b.*?</style>")
_HEADING_OR_CAPTION = re.compile(
    r"(?s)<(?P<tag>h[1-6]|table)\b(?P<open>(?:(?<=table)[^>]*>\s*<caption)?[^>]*>)(?P<text>.*?)"
    r"(?P<close></(?:h[1-6]|caption|thead)>(?:\s*<thead.*?</thead>)?)"
    # The tags up to the next text or picture.
    r"(?P<gap>(?:\s*<(?!h[1-6]|table|img|svg)[^>]*>)*\s*)"
)
_LINK = re.compile(r'<a href="#([^"]+)"')
_SECTION = re.compile(r'<section id="([^"]+)"[^>]*>\s*<h2[^>]*>')
_UNBROKEN_OR_LONG_WORD = re.compile(
    r"(?s)<(style|svg|title|pre)\b.*?</\1>|<[^>]*>|&#?\w+;|(?P<word>[^\s<&]{12})(?=[^\s<&]{12})"
)
_FOOTER = re.compile(r'data-footer="([^"]*)"')
_TOP_OF_PAGE = 0.9  # of the paper's height
# PlutoPrint keeps no least number of lines together, and the report's paragraphs are short.
_OWN_RULES = "p, li { break-inside: avoid } pre { overflow-wrap: anywhere }"


@dataclass(frozen=True)
class Position:
    page: int  # from 0
    top: float  # in points from the foot of the paper
    paper_height: float


Positions = dict[str, Position]  # by the element's id


@dataclass(frozen=True)
class Heading:
    anchor: str
    level: int
    text: str


@dataclass(frozen=True)
class _KeptTogether:
    """One or more headings in a row, or a table's caption, with the first thing that follows."""

    first: str
    following: str


class PagedDocument:
    def __init__(self, page: str) -> None:
        self.headings: list[Heading] = []
        self._kept_together: list[_KeptTogether] = []
        self._on_new_page: list[str] = []
        self._open_run: str | None = None  # the first of the headings that nothing has followed yet
        self._page = _HEADING_OR_CAPTION.sub(self._marked, _with_links_to_headings(_breakable(str(page))))

    @staticmethod
    def is_marker(name: str) -> bool:
        return name.startswith(_MARKER)

    def _marked(self, found: re.Match[str]) -> str:
        anchor, is_table = f"{_MARKER}{found.start()}", found["tag"] == "table"
        if is_table and "<caption" not in found["open"]:
            return found[0]
        if not is_table:
            self.headings.append(Heading(anchor, int(found["tag"][1]), _plain(found["text"])))
        first, self._open_run, following = self._open_run or anchor, None, ""
        if found["tag"] != "h1":
            if re.match(r"<(h\d|table[^>]*>\s*<caption)", found.string[found.end() : found.end() + 200]):
                self._open_run = first
            elif not found.string.startswith("<table", found.end()):
                self._kept_together.append(_KeptTogether(first, f"{anchor}-next"))
                is_picture = found.string.startswith(("<img", "<svg"), found.end())
                following = _marker(f"{anchor}-next", "block" if is_picture else "inline-block")
        start = f'<{found["tag"]} data-mark="{anchor}"{found["open"]}{_marker(anchor)}'
        return start + found["text"] + found["close"] + found["gap"] + following

    def move_stranded_heading(self, positions: Positions) -> bool:
        """Send the first stranded heading to the next page, and return whether there was one."""
        for each in self._kept_together:
            first, following = positions.get(each.first), positions.get(each.following)
            is_stranded = first and following and first.page < following.page and not _is_at_top(first)
            if is_stranded and each.first not in self._on_new_page:
                self._on_new_page.append(each.first)
                return True
        return False

    def html(self, positions: Positions) -> str:
        """Return the page, with the page numbers and running heads that these positions give."""

        def numbered(link: re.Match[str]) -> str:
            at = positions.get(html.unescape(link[1]))
            return f'{link[0]} data-page="{at.page + 1}"' if at else link[0]

        footer = _FOOTER.search(self._page)
        title = next((each.text for each in self.headings if each.level == 1), "")
        replacements = {
            r"string\(title[^)]*\)": _css_string(title),
            r"string\(footer[^)]*\)": _css_string(html.unescape(footer[1]) if footer else ""),
            r"string\(section[^)]*\)": "counter(page, section-by-page)",
            r"target-counter\(attr\(href[^)]*\),\s*page\)": "attr(data-page)",
            r"overflow-wrap:\s*(break-word|anywhere)": "overflow-wrap: normal",
            # PlutoPrint gives the first page no name.
            r"@page cover\b": "@page :first" if '<header class="cover"' in self._page else "@page cover",
        }

        def rewritten(style: re.Match[str]) -> str:
            css = style[0]
            for pattern, replacement in replacements.items():
                css = re.sub(pattern, replacement.replace("\\", r"\\"), css)
            return css

        page = _STYLE.sub(rewritten, _LINK.sub(numbered, self._page))
        symbols = " ".join(map(_css_string, self._section_by_page(positions)))
        rules = [
            _OWN_RULES,
            f"@counter-style section-by-page {{ system: fixed; symbols: {symbols}; fallback: last-section }}",
            f"@counter-style last-section {{ system: cyclic; symbols: {symbols.split()[-1]} }}",
            *(f'[data-mark="{anchor}"] {{ break-before: page }}' for anchor in self._on_new_page),
        ]
        return page.replace("<style", f"<style>{' '.join(rules)}</style><style", 1)

    def _section_by_page(self, positions: Positions) -> list[str]:
        """Return the section in force at the top of each page, until the last section has begun."""
        titles = [" "]
        for heading in self.headings:
            if heading.level == 2 and (at := positions.get(heading.anchor)):
                first_page = at.page if _is_at_top(at) else at.page + 1
                earlier = (titles + titles[-1:] * first_page)[:first_page]
                titles = [*earlier, heading.text or " "]
        return titles


def _is_at_top(position: Position) -> bool:
    return position.top >= _TOP_OF_PAGE * position.paper_height


def _marker(anchor: str, display: str = "inline-block", *, is_linked: bool = False) -> str:
    """PlutoPrint records an element's position only if it has a size and something links to it."""
    style = f"display: {display}; width: 1px; height: 1px; margin: 0 -1px -1px 0; vertical-align: top"
    link = "" if is_linked else f' href="#{anchor}"'
    return f'<a id="{anchor}"{link} style="{style}"></a>'


def _breakable(page: str) -> str:
    """Let very long words break. Under `overflow-wrap`, PlutoPrint would break short ones too."""
    return _UNBROKEN_OR_LONG_WORD.sub(lambda found: found[0] + ("<wbr>" if found["word"] else ""), page)


def _with_links_to_headings(page: str) -> str:
    """PlutoPrint would send a link to the last page of its section, so it is given the heading's first line.

    The heading itself will not do, since its box may begin on the page before its text.
    """
    for name in _SECTION.findall(page):
        page = page.replace(f'<a href="#{name}"', f'<a href="#start-of-{name}"')
    return _SECTION.sub(lambda found: found[0] + _marker(f"start-of-{found[1]}", is_linked=True), page)


def _plain(markup: str) -> str:
    return " ".join(html.unescape(re.sub("<[^>]*>", "", markup)).split())


def _css_string(text: str) -> str:
    """Every character is escaped, so that no text can end the string or the style sheet."""
    return '"' + "".join(f"\\{ord(character):06x}" for character in text) + '"'
