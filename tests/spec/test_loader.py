import hashlib
import pickle

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regreport.errors import SpecError
from regreport.resources import CONFIGS, EXAMPLES, defaults
from regreport.spec.keys import DataOptions, ModelOptions, Spec
from regreport.spec.loader import load_spec
from regreport.spec.safe_yaml import dump_yaml, read_yaml
from regreport.spec.schema import spec_schema

BASIC = "data: air.csv\nmodel: y ~ x\n"


@pytest.fixture
def write(tmp_path):
    def make(text, name="spec.yaml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="\n")
        return path

    return make


def test_short_forms_defaults_and_paths(write, tmp_path):
    loaded = pickle.loads(pickle.dumps(load_spec(write(BASIC))))
    assert (loaded.spec.model.formula, loaded.spec.report.formats) == ("y ~ x", ["html", "json"])
    assert loaded.inputs() == [tmp_path / "spec.yaml", tmp_path / "air.csv"]
    assert (loaded.name, loaded.sha256) == ("spec", hashlib.sha256(BASIC.encode()).hexdigest())
    assert loaded.spec.threshold("vif") == defaults()["thresholds"]["vif"]
    assert load_spec({"data": tmp_path / "air.csv.gz", "model": "y ~ x"}).name == "air"


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("titel: A", "line 3: Unknown key 'titel'. Did you mean 'title'"),
        ("Alpha: 0.1", "Did you mean 'alpha'"),
        ("weights: w", "Indent it under 'model'"),
        ("report:\n  page: A4\n  detail: ful", "line 5: .*Did you mean 'full'"),
        ("report:\n  formats:\n  - html\n  - pfd", "line 6: .*Choose from: html, pdf"),
        ("thresholds:\n  vfi: 5", "line 4: Unknown threshold 'vfi'. Did you mean 'vif'"),
        ("thresholds: {mahalanobis_level: 95}", "between 0 and 1"),
        ("alpha: 5", "'alpha' cannot be '5'. It must be less than or equal to 0.5"),
        ("alpha: 0.95", "'alpha' cannot be '0.95'"),
        ("report:\n  color: #1f4e79", 'line 4: .*quotes around the colour: "#1f4e79"'),
        ("report: {color: blue}", "Give its code"),
        ("seed: true", "'seed' cannot be"),
        ("predict: https://example.org/new.csv", "cannot fetch a URL"),
        ("predict: [{x: [1, 2]}]", "one value"),
        ("compare: {a: {}}", "either a formula or fitted values"),
        ("extends: clinet", "Did you mean 'client'"),
    ],
)
def test_mistakes_have_a_line_and_a_fix(write, extra, message):
    with pytest.raises(SpecError, match=message):
        load_spec(write(BASIC + extra))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("x,y\n1,2\n", "not a spec"),
        ("data: a.csv", "no model"),
        ("model: y ~ x\ndata: {date_format: yyyymmdd}", "line 2: 'yyyymmdd' is not a date format"),
        ("model: {se: hc3}", "'model.formula' is missing"),
        ("model: {formula: y ~ x, se: cluster}", "Add 'cluster: COLUMN'"),
        ("model: {formula: y ~ poly(x, 2)}", "quotes"),
    ],
)
def test_incomplete_specs(write, text, message):
    with pytest.raises(SpecError, match=message):
        load_spec(write(text))


def test_extends_merges_by_key_and_keeps_each_file_s_paths_and_lines(write, tmp_path):
    write(
        "data: {path: old.csv, id: n}\nalpha: 0.1\nreport: {logo: logo.png, page: Letter}", "house/style.yaml"
    )
    loaded = load_spec(write(f"extends: house/style.yaml\n{BASIC}alpha: null\nreport: {{author: Us}}"))
    spec = loaded.spec
    assert (spec.data.path, spec.data.id, spec.alpha) == ("air.csv", "n", 0.05)
    assert (spec.report.page, spec.report.author) == ("Letter", "Us")
    assert loaded.path(spec.report.logo) == tmp_path / "house/logo.png"
    assert loaded.place("report", "page") == "style.yaml, line 3"
    assert loaded.place("data", "path") == "spec.yaml, line 2"
    assert tmp_path / "house/style.yaml" in loaded.inputs()


@pytest.mark.parametrize("preset", sorted(path.stem for path in CONFIGS.glob("*.yaml")))
def test_every_preset_can_be_extended_even_by_a_spec_of_its_name(write, preset):
    loaded = load_spec(write(f"extends: {preset}.yaml\n{BASIC}", f"{preset}.yaml"))
    assert loaded.files[1] == CONFIGS / f"{preset}.yaml"


def test_overrides(write):
    overrides = [
        "report.color=#123456",
        "title=A: b",
        "data.exclude=[1, 2]",
        "data=b.csv",
        "labels.Solar.R=Sun",
    ]
    spec = load_spec(write(BASIC), [*overrides, "report.formats=pdf,csv", "thresholds.vif=5"]).spec
    assert (spec.report.color, spec.title, spec.labels) == ("#123456", "A: b", {"Solar.R": "Sun"})
    assert (spec.data.path, spec.data.exclude, spec.threshold("vif")) == ("b.csv", [1, 2], 5)
    assert spec.report.formats == ["pdf", "csv"]
    for override, message in (("alpha=2", "--set alpha=2: 'alpha' cannot"), ("alpha", "KEY=VALUE")):
        with pytest.raises(SpecError, match=message):
            load_spec(write(BASIC), [override])


@pytest.mark.parametrize("listed", ["g", "[g]", "[{g: []}]", "{g: null}"])
def test_setting_one_column_s_levels_keeps_the_other_columns(write, listed):
    path = write(f"model: y ~ x\ndata:\n  categorical: {listed}")
    assert load_spec(path, ["data.categorical.h=[b, a]"]).spec.data.categorical == {"g": [], "h": ["b", "a"]}


@pytest.mark.parametrize(
    ("stated", "everywhere", "others"),
    [
        ("none", ["none"], {}),
        ("[]", [""], {}),
        ("[none, {a: 1}]", ["none"], {"a": ["1"]}),
        ("null", None, {}),
    ],
)
def test_setting_one_column_s_missing_codes_keeps_the_other_codes(write, stated, everywhere, others):
    path = write(f"model: y ~ x\ndata:\n  missing: {stated}")
    data = load_spec(path, ["data.missing.Solar.R=[999]"]).spec.data
    assert (data.missing_everywhere, data.missing_by_column) == (everywhere, others | {"Solar.R": ["999"]})


def test_a_revised_spec_saved_elsewhere_names_the_same_files(write, tmp_path):
    loaded = load_spec(write(BASIC + "history: runs"))
    revised = loaded.revised({"model.se": "hc3", "history": None})
    saved = load_spec(write(dump_yaml(revised.document_for(tmp_path / "out")), "out/suggested.yaml"))
    assert saved.path(saved.spec.data.path).resolve() == tmp_path / "air.csv"
    assert (saved.spec.model.se, saved.spec.history, loaded.spec.history) == ("hc3", None, "runs")
    assert revised.sha256 != loaded.sha256


def test_the_schema_describes_every_key():
    schema = spec_schema()
    groups = [schema, *(group.get("anyOf", [group])[-1] for group in schema["$defs"].values())]
    assert all(key["description"] for group in groups for key in group["properties"].values())
    assert set(schema["properties"]) == {*Spec.model_fields, "extends"}


def test_an_editor_accepts_the_examples_and_the_short_forms():
    editor = jsonschema.Draft202012Validator(spec_schema())
    short = {
        "data": {"missing": [-999, {"age": 99}], "categorical": "g", "exclude": 7},
        "model": "y ~ x",
        "goal": {"effect": "x"},
        "predict": {"x": 1},
        "acknowledge": {"outliers": "They were checked."},
    }
    assert load_spec(short).spec.effect_columns == ["x"]
    for spec in (short, *(read_yaml(path).content for path in EXAMPLES.glob("*/spec.yaml"))):
        editor.validate(spec)
    for wrong in ({"goal": {"efect": "x"}}, {"report": {"formats": "pfd"}}, {"skip": [["fit"]]}):
        assert not editor.is_valid(short | wrong)


KEYS = st.sampled_from([*Spec.model_fields, *DataOptions.model_fields, *ModelOptions.model_fields, "extends"])
PIECES = (
    KEYS.map("{}: ".format)
    | st.sampled_from([*"{}[],:-?&*!|>'\"#\t\n 1a", "\n  ", "<<: "])
    | st.text(max_size=3)
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=2),
    max_leaves=4,
)
TEXTS = st.lists(PIECES, max_size=10).map("".join) | st.dictionaries(KEYS, VALUES, max_size=2).map(dump_yaml)


@settings(max_examples=250, derandomize=True, deadline=None)
@given(text=TEXTS.map(str.encode) | st.binary(max_size=20))
def test_random_text_is_a_spec_or_a_spec_error(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "random.yaml"
    path.write_bytes(text + b"\nmultivariate: [a]\n")
    try:
        assert load_spec(path).spec.multivariate == ["a"]
    except SpecError as error:
        assert error.place.startswith("random.yaml") and error.fix
