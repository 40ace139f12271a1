"""The pieces of Word's XML that python-docx has no words for."""

from typing import Any

from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.text.paragraph import Paragraph


def element(tag: str, *children: Any, **attributes: object) -> Any:
    made = OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(value) for name, value in attributes.items()})
    made.extend(children)
    return made


def rule(side: str, points: float, colour: str, space: int = 0) -> Any:
    return element(side, val="single", sz=round(8 * points), space=space, color=colour.lstrip("#"))


def add_border(properties: Any, border: Any) -> None:
    """Add a border to a paragraph's properties, in the place where Word expects it."""
    later = ("w:shd", "w:tabs", "w:spacing", "w:ind", "w:contextualSpacing", "w:jc", "w:outlineLvl", "w:rPr")
    properties.insert_element_before(element("pBdr", border), *later)


def begin_field(paragraph: Paragraph, code: str, *, is_bold: bool = False) -> None:
    """What follows, up to `end_field`, is shown until Word works the field out anew."""
    instruction = element("instrText")
    instruction.text = f" {code} "
    instruction.set(qn("xml:space"), "preserve")
    for part in (
        element("fldChar", fldCharType="begin"),
        instruction,
        element("fldChar", fldCharType="separate"),
    ):
        run = paragraph.add_run()
        run.bold = is_bold or None
        run._r.append(part)


def end_field(paragraph: Paragraph) -> None:
    paragraph.add_run()._r.append(element("fldChar", fldCharType="end"))


def bookmark_name(anchor: str) -> str:
    return f"section_{anchor.replace('-', '_')}"[:40]


def add_bookmark(paragraph: Paragraph, anchor: str, number: int) -> None:
    paragraph._p.insert(1, element("bookmarkStart", id=number, name=bookmark_name(anchor)))
    paragraph._p.append(element("bookmarkEnd", id=number))
