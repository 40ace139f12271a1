"""What cmd and PowerShell need of the command line."""

import io
from pathlib import Path

import pytest

from regreport.cli import expanded_for_windows
from regreport.cli.terminal import say, shell_quoted


@pytest.mark.parametrize(
    ("argument", "in_cmd", "in_powershell"),
    [
        (r"C:\études\spec.yaml", r"C:\études\spec.yaml", r"C:\études\spec.yaml"),
        (r"Ann's R&D\spec.yaml", '"Ann\'s R&D\\spec.yaml"', '"Ann\'s R&D\\spec.yaml"'),
        ("Ann's $cost.yaml", '"Ann\'s $cost.yaml"', "'Ann''s $cost.yaml'"),
    ],
)
def test_a_printed_command_can_be_pasted(argument, in_cmd, in_powershell, monkeypatch):
    monkeypatch.setenv("PROMPT", "$P$G")
    assert shell_quoted(argument, "win32") == in_cmd
    monkeypatch.delenv("PROMPT")
    assert shell_quoted(argument, "win32") == in_powershell


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "Zoë’s Győr: −3 ≤ R² 東"),
        ("cp1252", "Zoë’s Gyor: -3 <= R² ?"),
        ("ascii", "Zoe's Gyor: -3 <= R2 ?"),
    ],
)
def test_a_code_page_loses_no_minus_sign(encoding, expected):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    say("Zoë’s Győr: −3 ≤ R² 東", stream)
    stream.seek(0)
    assert stream.read() == f"{expected}\n"


def test_only_patterns_of_specs_are_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.yaml", "b.yaml", "a.csv"):
        Path(name).touch()
    others = ["*.csv", "y ~ I(x %% 2)", "none*.yaml"]
    assert expanded_for_windows(["*.yaml", *others]) == ["a.yaml", "b.yaml", *others]
