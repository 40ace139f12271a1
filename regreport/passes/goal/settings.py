"""The cut-offs that decide which repairs the answer's model gets."""

from regreport.resources import defaults


def answer_setting(name: str) -> float:
    """Return a value under `answer` in configs/defaults.yaml."""
    return float(defaults()["answer"][name])
