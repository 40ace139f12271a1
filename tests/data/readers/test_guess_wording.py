import re
from pathlib import Path

import pytest

from regreport.data import readers
from regreport.data.table import Guess
from regreport.render.environment import environment

SOURCE = "".join(path.read_text(encoding="utf-8") for path in Path(readers.__file__).parent.glob("*.py"))


@pytest.fixture(scope="module")
def describe():
    return environment().get_template("appendix/guess.html.j2").module.describe


@pytest.mark.parametrize("topic", sorted(set(re.findall(r'Guess\(\s*"(\w+)"', SOURCE))))
def test_each_topic_has_its_own_words_and_escapes_the_data(describe, topic):
    text = describe(Guess(topic, "<b>", "<i>"))
    assert "was taken to be" not in text
    assert not re.search("<[biB]>|\n", text)


def test_wording(describe):
    assert describe(Guess("encoding", "cp1252")) == "the text was read as Windows code page 1252"
    assert describe(Guess("missing", "NA")) == "“NA” was read as a missing value in several columns"
    assert describe(Guess("date_format", "day_first", "day")) == "“day” was read as dates, with the day first"
