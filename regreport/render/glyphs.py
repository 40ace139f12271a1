"""Finds which installed fonts can draw the characters that the report's own font lacks."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from unicodedata import category

from regreport.resources import font_file

# Every system has these: Latin, Greek, punctuation, thirds and the commonest mathematical signs.
_UNCOMMON = re.compile(
    "[^\0-\u017f\u0391-\u03c9\u2010-\u208e\u2153\u2154\u2190-\u2194\u2211-\u2265\ufe00-\ufe0f]"
)


@dataclass(frozen=True)
class Coverage:
    fonts: tuple[str, ...] = ()  # the files that supply what the report's font lacks
    missing: str = ""

    def notice(self) -> str:
        shown = ", ".join(f"{character} (U+{ord(character):04X})" for character in self.missing[:3])
        more = f" and {len(self.missing) - 3:,} more" if len(self.missing) > 3 else ""
        return (
            f"No installed font has {shown}{more}, so a PDF or a picture made here shows a gap or a box. "
            "Install a font for that script, such as one of the Noto family."
        )


def coverage(text: str) -> Coverage:
    characters = {each for each in set(_UNCOMMON.findall(text)) if category(each)[0] not in "CZ"}
    return _coverage(frozenset(characters)) if characters else Coverage()


def has_italics(text: str) -> bool:
    """Scripts past Cyrillic have none, and WeasyPrint garbles them where it slants a font itself."""
    return all(ord(character) < 0x530 or not character.isalpha() for character in text)


@cache
def _coverage(characters: frozenset[str]) -> Coverage:
    from matplotlib.font_manager import findSystemFonts

    missing, fonts = characters - _drawn_by(str(font_file("Regular")), characters), []
    # The shortest names are those of the regular styles.
    for path in sorted(findSystemFonts() if missing else (), key=lambda path: (len(path), path)):
        if drawn := missing and _drawn_by(path, missing):
            missing -= drawn
            fonts.append(path)
    return Coverage(tuple(fonts), "".join(sorted(missing)))


def _drawn_by(path: str, characters: frozenset[str]) -> frozenset[str]:
    from matplotlib.ft2font import FT2Font

    with suppress(OSError, RuntimeError):
        font = FT2Font(path)
        # This one has a box for every character.
        if "lastresort" not in font.family_name.lower().replace(" ", ""):
            return frozenset(each for each in characters if font.get_char_index(ord(each)))
    return frozenset()
