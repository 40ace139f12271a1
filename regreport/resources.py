"""Finds the folders that ship with the package, and the defaults in them."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml

_PACKAGE = Path(__file__).resolve().parent
# A wheel holds these folders inside the package; a checkout holds them beside it.
_ROOT = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

TEMPLATES = _ROOT / "templates"
CONFIGS = _ROOT / "configs"
EXAMPLES = _ROOT / "examples"
FONT_FAMILY = "Source Sans Pro"


@cache
def defaults() -> dict[str, Any]:
    """Return the content of configs/defaults.yaml."""
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    content: dict[str, Any] = yaml.load((CONFIGS / "defaults.yaml").read_text(encoding="utf-8"), loader)
    return content


def limit(name: str) -> int:
    """Return a safety limit. Unlike a threshold, a spec cannot change it."""
    return int(defaults()["limits"][name])


def font_file(style: str) -> Path:
    """Return the packaged font in a style such as Regular, It or Semibold."""
    import font_source_sans_pro

    return Path(font_source_sans_pro.__file__).parent / "files" / f"SourceSansPro-{style}.ttf"
