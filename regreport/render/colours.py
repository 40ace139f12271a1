"""A brand's colour, kept legible on white."""

from regreport.plots.pen import channels

# WCAG's contrast for text, and one that keeps a plot's thin lines in sight.
FOR_TEXT, FOR_LINES = 4.6, 2.0


def legible(colour: str, contrast: float) -> str:
    """As #rrggbb: the colour itself, or the lightest shade of it that has this contrast with white."""
    parts = channels(colour)
    shades = (bytes(round(part * share / 100) for part in parts) for share in range(100, -1, -1))
    return "#" + next(shade for shade in shades if 1.05 / (_luminance(shade) + 0.05) >= contrast).hex()


def _luminance(parts: bytes) -> float:
    red, green, blue = (
        part / 255 / 12.92 if part <= 10 else ((part / 255 + 0.055) / 1.055) ** 2.4 for part in parts
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
