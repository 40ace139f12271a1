"""The zip that Gradescope builds its autograder from. It carries this very release of the program."""

import io
import tomllib
import zipfile
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from regreport.data.readers.source import locate, read_bytes
from regreport.grading.assigned import Assigned
from regreport.grading.brief import Brief
from regreport.render.environment import environment
from regreport.resources import CONFIGS, TEMPLATES
from regreport.spec.safe_yaml import dump_yaml

_SCRIPTS = ("setup.sh", "run_autograder")
_PACKAGE = Path(__file__).parents[1]


def autograder_zip(brief: Brief, record: Assigned | None, handouts: Mapping[str, bytes]) -> bytes:
    jinja = environment(is_text=True)
    files = {name: f"{jinja.get_template(f'grading/{name}.j2').render()}\n".encode() for name in _SCRIPTS}
    files["requirements.txt"] = "".join(f"{line}\n" for line in _requirements()).encode()
    files |= _assignment_files(brief) | _program_files()
    if record:
        # Marking needs the students' data, but not the seed.
        moved = record.model_copy(update={"folder": ".", "seed": "withheld"})
        files |= {
            "assignment.assigned.yaml": dump_yaml(moved.model_dump(exclude_none=True)).encode(),
            **handouts,
        }
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.create_system, member.external_attr = 3, (0o100755 if name in _SCRIPTS else 0o100644) << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def _assignment_files(brief: Brief) -> dict[str, bytes]:
    assignment, files = brief.assignment, {}
    if not assignment.data.path:
        raise brief.error("An autograder cannot reach a database.", "Save the table as a file.", "data")

    def carried(text: str, key: str) -> str:
        path = locate(brief.path.parent / Path(text).expanduser())
        files[name := f"files/{key}/{path.name}"] = read_bytes(path)
        return name

    content: dict[str, Any] = assignment.model_dump(exclude_unset=True, exclude={"seed"}) | {
        "title": brief.title
    }
    content["data"]["path"] = carried(assignment.data.path, "data")
    for key in ("predict", "solution"):
        if isinstance(content.get(key), str):
            content[key] = carried(content[key], key)
    return files | {"assignment.yaml": dump_yaml(content).encode()}


def _requirements() -> list[str]:
    """Return the packages to install, with the extra that reads SPSS files, as the data may be one."""
    if TEMPLATES.parent != _PACKAGE.resolve():
        project = tomllib.loads((TEMPLATES.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        return [*project["dependencies"], *project["optional-dependencies"]["spss"]]
    parts = [line.partition(";") for line in metadata.requires("regreport") or ()]
    return [package for package, _, marker in parts if not marker or "spss" in marker]


def _program_files() -> dict[str, bytes]:
    """Return this release's files, laid out as in a wheel."""
    parts = (("", _PACKAGE, "*.py"), ("templates/", TEMPLATES, "*"), ("configs/", CONFIGS, "*"))
    return {
        f"lib/regreport/{prefix}{path.relative_to(folder).as_posix()}": path.read_bytes()
        for prefix, folder, pattern in parts
        for path in sorted(folder.rglob(pattern))
        if path.is_file()
    }
