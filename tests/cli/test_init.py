import numpy as np
import pytest

from regreport.spec.formula import parse_formula
from regreport.spec.loader import load_spec
from tests.support import command, sound_table


@pytest.fixture
def init(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(table, *options):
        table.to_csv("my data.csv", index=False)
        return command("init", "my data.csv", *options)

    return run


def written():
    assert command("check", "my data.yaml").code == 0
    return load_spec("my data.yaml").spec


def test_each_column_gets_its_part_or_its_reason(init, tmp_path):
    table = sound_table(30, 1).assign(
        name=[f"site {i}" for i in range(30)],
        year=np.arange(1990, 2020),
        same=1,
        stray=[*map(str, range(29)), "oops"],
        month=[5, 6, 7] * 10,
    )
    assert "regreport run 'my data.yaml'" in init(table).out.replace('"', "'")  # Windows has double quotes
    spec, text = written(), (tmp_path / "my data.yaml").read_text()
    assert (spec.data.id, spec.data.order, spec.model.formula) == ("name", "year", "y ~ x1 + month")
    assert "# same is left out: it has only one value.\n" in text
    assert "# categorical: [month]" in text and "oops" in text and "\n\n\n" not in text


@pytest.mark.parametrize("name", ["Sales ($)", "a: b #c", "`x` \"y\" 'z'", "no", "2024", "收入"])
def test_any_name_can_be_the_response(init, name):
    init(sound_table().rename(columns={"x1": name}), "--response", name)
    assert parse_formula(written().model.formula).response.text == name


def test_a_binary_response_gets_its_family(init):
    init(sound_table().assign(sold=["yes", "no"] * 30), "--response", "sold")
    assert written().model.family == "binomial"


@pytest.mark.parametrize("shape", [(8, 10), (300, 100)])
def test_a_wide_table_gets_a_model_that_can_be_fitted(init, shape):
    init(sound_table(*shape))
    assert len(written().model.formula) < 100


def test_nothing_is_replaced_or_written_on_an_error(init, tmp_path):
    failed = init(sound_table(), "--response", "Y")
    assert (failed.code, list(tmp_path.glob("*.yaml"))) == (2, [])
    assert "Did you mean 'y'" in failed.err
    (tmp_path / "my data.yaml").write_text("mine")
    assert init(sound_table()).code == 2
    assert (tmp_path / "my data.yaml").read_text() == "mine"
