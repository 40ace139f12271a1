"""report.pdf. WeasyPrint sets it wherever it loads, and PlutoPrint does so where there is no Pango."""

import contextlib
import io
import sys
from importlib import import_module

from regreport.render.report import Report

# Each is the name of a library, and of the module here that drives it. The first that loads is used.
ENGINES = ("weasyprint", "plutoprint")


class NoPdfEngine(Exception):
    def __str__(self) -> str:
        command = {
            "darwin": "brew install pango",
            "win32": "pacman -S mingw-w64-x86_64-pango (in MSYS2)",
        }.get(sys.platform, "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0")
        other = " (on Fedora: sudo dnf install pango)" if "apt-get" in command else ""
        return f"A PDF needs either the plutoprint package or the Pango library. Run: {command}{other}"


def available_engine() -> str | None:
    """Return the name of the first engine that loads on this machine."""
    for name in ENGINES:
        # Without Pango, WeasyPrint prints a banner of its own before it raises.
        with (
            contextlib.suppress(OSError, ImportError),
            contextlib.redirect_stdout(io.StringIO()),
            contextlib.redirect_stderr(io.StringIO()),
        ):
            import_module(name)
            return name
    return None


def pdf_file(report: Report) -> bytes:
    engine = report.study.context.pdf_engine
    if engine is None:
        raise NoPdfEngine
    content: bytes = import_module(f"{__name__}.with_{engine}").pdf_file(report)
    return content
