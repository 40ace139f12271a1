"""One study's report, with all that its formats share made once."""

from functools import cached_property

from regreport.passes.study import Study
from regreport.pipeline import failed_passes
from regreport.plots.marks import CaseMarks
from regreport.render.document import Document, Section
from regreport.render.figures import draw_all
from regreport.render.fonts import font_faces
from regreport.render.glyphs import Coverage, coverage
from regreport.render.house_style import house_style


class Report:
    def __init__(self, study: Study, *, has_files: bool = True) -> None:
        """A report that is only displayed has no files beside it to refer to."""
        self.study, self._has_files = study, has_files
        self.style = house_style(study.loaded)
        self.formats: list[str] = list(study.spec.report.formats)  # the text points only to these
        self.failed_formats: dict[str, str] = {}

    @cached_property
    def document(self) -> Document:
        style = self.style
        formats = self.formats if self._has_files else []
        return Document(self.study, "sections", style.sections, style.notes, formats=formats)

    @property
    def marks(self) -> CaseMarks:
        marks: CaseMarks = self.document.writer.variables["marks"]
        return marks

    @cached_property
    def drawings(self) -> list[str]:
        """The document's plots as SVG."""
        return draw_all(self.document.plots, self.marks, self.style.plot_colour)

    @cached_property
    def pictures(self) -> list[bytes]:
        """The same as PNG."""
        from regreport.plots.figure import to_png

        return [to_png(plot, self.style.plot_colour, self._coverage.fonts) for plot in self.document.plots]

    @property
    def failures(self) -> dict[str, str]:
        """The passes, sections and formats that failed, each with its reason."""
        sections = self.document.failures if "document" in vars(self) else {}
        return sections | failed_passes(self.study) | self.failed_formats

    @property
    def notices(self) -> list[str]:
        """What the user should hear of, though nothing failed."""
        lacks_glyphs = "document" in vars(self) and self._coverage.missing
        return [*self.style.notices, *([self._coverage.notice()] if lacks_glyphs else [])]

    @cached_property
    def _coverage(self) -> Coverage:
        options = self.study.spec.report
        titles = (self.study.spec.title, options.author, options.client, options.date, options.footer)
        text = [*filter(None, titles), *(section.title + section.html for section in self.document.sections)]
        for panel in (panel for plot in self.document.plots for panel in plot.panels):
            text += [
                panel.title,
                panel.x.title,
                panel.y.title,
                *(panel.x.names or ()),
                *(panel.y.names or ()),
            ]
        return coverage("".join([*text, *self.marks.names.values()]))

    def page(self, sections: list[Section], medium: str, **more: object) -> str:
        """The whole page, for the `screen`, a `notebook`, `print` or `word`."""
        return self.document.writer.render(
            "report.html.j2",
            sections=sections,
            medium=medium,
            style=self.style,
            fonts=font_faces() if medium != "word" else [],
            failures=self.failures if medium != "notebook" else self.document.failures,
            missing_glyphs=[ord(character) for character in self._coverage.missing],
            **more,
        )
