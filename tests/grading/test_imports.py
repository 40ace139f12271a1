"""Each mark reaches its own column in Canvas, and its own students in Moodle."""

import pytest

from tests.grading.test_intake import COUNT, GOOD, write_folder
from tests.grading.test_teacher import rows_of
from tests.support import command

pytestmark = pytest.mark.usefixtures("in_process")

WRONG = GOOD.replace("60", "59")
WORKSHEET = [
    "Identifier,Full name,Group,Grade,Maximum Grade,Last modified (grade)",
    "Participant 5,Ann Lee,Team A,,100,-",
    "Participant 6,Bo Berg,Team A,,100,-",
    "Participant 7,Cy Diaz,Team B,,100,-",
    "Participant 8,Di Eng,R&D_1.1,,100,-",
    "Participant 9,Ed Fox,R&D_11,,100,-",
    "Participant 10,Flo Gee,Default group,,100,-",
]


@pytest.fixture
def graded(assignment, tmp_path):
    def run(files, roster=None, **keys):
        options = []
        if roster:
            (tmp_path / "roster.csv").write_text("\n".join(roster))
            options = ["--roster", tmp_path / "roster.csv"]
        folder = write_folder(tmp_path / "in", files)
        return command("grade", assignment(COUNT, **keys), folder, "--out", tmp_path / "out", *options)

    return run


def export(titles, points):
    return [f"Student,ID,Section,{titles}", f"Points Possible,,,{points}", '"Doe, Jane",11,A']


@pytest.mark.parametrize(
    ("title", "titles", "points", "expected"),
    [
        ("Homework 11", "Homework 1.1 (501),Homework 11 (502)", "5,10", ["Homework 11 (502)", "10", "10"]),
        ("Homework 11", "Homework 1.1 (501)", "5", ["Homework 11", "4", "4"]),
        ("Lab (502)", "Lab (501),Lab (502)", "5,10", ["Lab (502)", "10", "10"]),
        ("Practice", "Practice (501)", "0.00", ["Practice (501)", "0", "0"]),
    ],
)
def test_canvas_gets_the_column_with_the_exact_title(graded, tmp_path, title, titles, points, expected):
    done = graded({"doejane_11_1_a.yaml": GOOD}, export(titles, points), title=title)
    assert [row[-1] for row in rows_of(tmp_path / "out/canvas.csv")] == expected
    assert ("If you meant 'Homework 1.1'" in done.out) == (expected[0] == "Homework 11")


def test_a_title_that_canvas_has_twice_is_refused(graded, tmp_path):
    done = graded({"doejane_11_1_a.yaml": GOOD}, export("Lab (501),Lab (502)", "5,10"), title="Lab")
    assert done.code == 2 and "'title: Lab (501)'" in done.err and not (tmp_path / "out").exists()


def test_a_groups_mark_goes_to_its_members(graded, tmp_path):
    files = {
        "Team A_7_assignsubmission_file/a.yaml": GOOD,
        "Team B_5_assignsubmission_file/a.yaml": WRONG,
        "Ramp;D 11_8_assignsubmission_file/a.yaml": GOOD,
        "Default group_assignsubmission_file/a.yaml": GOOD,
    }
    assert "Nothing came from Di Eng." in graded(files, WORKSHEET).out
    assert [row[3] for row in rows_of(tmp_path / "out/moodle.csv")[1:]] == [
        "100",
        "100",
        "0",
        "",
        "100",
        "100",
    ]


def test_older_moodles_give_each_member_a_copy(graded, tmp_path):
    graded({"Team A-Bo Berg_6_assignsubmission_file_/a.yaml": GOOD}, WORKSHEET)
    assert [row[3] for row in rows_of(tmp_path / "out/moodle.csv")[1:4]] == ["", "100", ""]


def test_groups_get_no_file_to_import_without_the_worksheet(graded, tmp_path):
    done = graded({"Team A_7_assignsubmission_file/a.yaml": GOOD})
    assert "--roster WORKSHEET.csv" in done.out and not (tmp_path / "out/moodle.csv").exists()


@pytest.mark.parametrize(
    ("names", "roster", "words"),
    [
        (["Team C_7_assignsubmission_file/a.yaml"], WORKSHEET, "that id is Cy Diaz's"),
        (["Ann Lee_77_assignsubmission_file/a.yaml"], WORKSHEET, "that name has the id 5"),
        ([f"Team A_{i}_assignsubmission_file/a.yaml" for i in (1, 2)], WORKSHEET, "Two ids"),
        (["roerichard_11_1_a.yaml"], export("Lab (1)", "5"), "that id is Doe, Jane's"),
    ],
)
def test_a_name_and_an_id_that_disagree_stop_the_batch(graded, tmp_path, names, roster, words):
    done = graded(dict.fromkeys(names, GOOD), roster)
    assert done.code == 2 and words in done.err and not (tmp_path / "out").exists()


def test_a_typed_name_cannot_take_a_mark_and_is_reported(graded):
    done = graded({"Ann Lee_5_assignsubmission_file/a.yaml": GOOD + "student: Cy Diaz"}, WORKSHEET)
    assert "Ann Lee typed another student’s name" in done.out and "Cy Diaz, Di Eng" in done.out
