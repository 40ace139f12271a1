"""HTML's blocks as Word's paragraphs, each in a named style."""

import re
from collections.abc import Iterable
from itertools import count, groupby
from typing import Any

from docx.document import Document
from docx.shared import Pt
from docx.text.paragraph import Paragraph
from lxml.html import HtmlElement, builder

from regreport.plots.lettering import shortened
from regreport.render.word.images import add_image
from regreport.render.word.markup import add_bookmark, begin_field, end_field
from regreport.render.word.styles import IN_A_NOTE, text_width
from regreport.render.word.tables import add_table
from regreport.render.word.text import Content, TextWriter, content_of

# By an element's class or, failing that, its tag. What it holds inherits the style.
_STYLES = {
    ".verdict": "Verdict",
    ".answer": "Verdict",
    ".byline": "Subtitle",
    ".small": "Small",
    ".added": "Author Note",
    ".acknowledged": "Author Note",
    ".drawing": "Figure",
    "h1": "Title",
    "h2": "Heading 1",
    "h3": "Heading 2",
    "h4": "Heading 3",
    "blockquote": "Quote",
    "figcaption": "Caption",
    "caption": "Table Caption",
}
_CONTAINERS = ("p", "div", "section", "main", "header", "footer", "nav", "figure", "aside", "details", "hr")
_BLOCKS = {*_STYLES, *_CONTAINERS, "ul", "ol", "li", "dl", "dt", "dd", "pre", "table", "h5", "h6"}


class Converter:
    def __init__(self, document: Document, plots: list[bytes]) -> None:
        self._document, self._plots = document, plots
        self._bookmarks = count(1)
        self._has_cover = self._starts_page = False
        self._list: int | None = None  # the numbering that the next paragraph takes

    def convert(self, page: HtmlElement) -> None:
        self._has_cover = bool(page.xpath("//header[@class='cover']"))
        for caption in page.xpath("//figcaption/b[1] | //caption/b[1]"):
            _count_by_field(caption)
        self._write_margins(page)
        self._children(page.body, "Normal")

    def _write_margins(self, page: HtmlElement) -> None:
        section = self._document.sections[0]
        section.different_first_page_header_footer = True
        section.header.paragraphs[0].text = shortened(page.findtext(".//title") or "", 400, 8)
        for line in page.xpath("/html/body/footer/p")[:1]:
            self._fill(section.footer.paragraphs[0], line)
            before_numbers = [line.text or ""] if self._has_cover else content_of(line)
            self._write(section.first_page_footer.paragraphs[0], before_numbers)
            line.getparent().drop_tree()

    def _children(self, node: HtmlElement, style: str) -> None:
        for is_block, group in groupby(content_of(node), _is_block):
            parts = list(group)
            if is_block:
                for part in parts:
                    self._block(part, style)
            elif any(not isinstance(part, str) or part.strip() for part in parts):
                self._write(self._paragraph(style), parts)

    def _block(self, node: Any, inherited: str) -> None:
        names = [*(f".{name}" for name in node.classes), node.tag]
        style = _as_placed(node, next((_STYLES[name] for name in names if name in _STYLES), inherited))
        if node.tag == "table":
            self._table(node)
        elif node.tag == "nav":
            self._contents(node)
        elif node.tag == "pre":
            self._paragraph("Code Block").add_run(node.text_content().strip("\n"))
        elif node.tag in ("ul", "ol"):
            self._items(node)
        elif self._has_cover and style == "Subtitle":
            for line in node.xpath("span[not(@class='dot')]") or [node]:
                self._fill(self._paragraph("Cover Line"), line)
        elif node.tag == "h2" and (anchor := node.getparent().get("id")):
            self._fill(heading := self._paragraph(style), node)
            add_bookmark(heading, anchor, next(self._bookmarks))
        else:
            self._starts_page |= self._has_cover and node.tag == "main"
            if style == "Title":
                style = (
                    "Cover Title" if self._has_cover else "Long Title" if "long" in node.classes else style
                )
            self._children(node, style)

    def _items(self, node: HtmlElement) -> None:
        if "checklist" in node.classes:
            cells = node.findall("li")
            for cell in cells:
                cell.tag = "td"
                cell.classes.add("text")
            self._table(builder.TABLE(*(builder.TR(*cells[i : i + 3]) for i in range(0, len(cells), 3))))
            return
        is_nested = node.getparent().tag == "li"
        style = "List Number" if node.tag == "ol" else "List Bullet 2" if is_nested else "List Bullet"
        numbering = self._new_numbering(node.get("start", "1")) if node.tag == "ol" else None
        for item in node.findall("li"):
            self._list = numbering
            self._children(item, _as_placed(node, style))

    def _new_numbering(self, start: str) -> int:
        """Otherwise each list would go on counting from the last."""
        lists: Any = self._document.part.numbering_part.element
        of_style = self._document.styles["List Number"].element.pPr.numPr.numId.val
        numbering = lists.add_num(lists.num_having_numId(of_style).abstractNumId.val)
        numbering.add_lvlOverride(0).add_startOverride(int(start) if start.isdecimal() else 1)
        return int(numbering.numId)

    def _table(self, node: HtmlElement) -> None:
        for caption in node.findall("caption"):
            self._block(caption, "Normal")
        add_table(self._document, node, self._fill)
        self._paragraph("After Table")

    def _contents(self, node: HtmlElement) -> None:
        """List the contents on the cover, with links but no page numbers, which only Word could work out."""
        if not self._has_cover or not (entries := node.findall(".//li")):
            return
        self._paragraph("TOC Heading").add_run(node.findtext("p"))
        for entry in entries:
            paragraph = self._paragraph("toc 1")
            if entry is entries[0]:
                begin_field(paragraph, r'TOC \o "1-1" \h \n')
            self._fill(paragraph, entry)
        end_field(paragraph)

    def _paragraph(self, style: str) -> Paragraph:
        paragraph = self._document.add_paragraph(style=style)
        if self._starts_page:
            paragraph.paragraph_format.page_break_before = True
            paragraph.paragraph_format.space_before = Pt(0)
        if self._list is not None:
            properties: Any = paragraph._p.get_or_add_pPr()
            properties.get_or_add_numPr().get_or_add_numId().val = self._list
            # The numbering's own indent would otherwise outrank the style's.
            layout, of_style = paragraph.paragraph_format, self._document.styles[style].paragraph_format
            layout.left_indent, layout.first_line_indent = of_style.left_indent, of_style.first_line_indent
        self._starts_page, self._list = False, None
        return paragraph

    def _fill(self, paragraph: Paragraph, node: HtmlElement) -> None:
        self._write(paragraph, content_of(node))

    def _write(self, paragraph: Paragraph, content: Iterable[Content]) -> None:
        room = text_width(self._document)
        TextWriter(paragraph, lambda into, image: add_image(into, image, self._plots, room)).write(content)


def _as_placed(node: HtmlElement, style: str) -> str:
    is_in_a_note = any("added" in parent.classes for parent in node.iterancestors())
    return IN_A_NOTE.get(style, style) if is_in_a_note else style


def _is_block(part: Content) -> bool:
    return not isinstance(part, str) and (part.tag in _BLOCKS or "acknowledged" in part.classes)


def _count_by_field(label: HtmlElement) -> None:
    """Lets Word renumber "Figure 3." when the client adds or removes one."""
    if found := re.fullmatch(r"(\D+)(\d+)(\D*)", label.text or ""):
        kind = "Figure" if label.getparent().tag == "figcaption" else "Table"
        number = builder.SPAN(found[2], {"data-field": f"SEQ {kind}"})
        label.text, number.tail = found[1], found[3]
        label.insert(0, number)
