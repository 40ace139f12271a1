"""Times the default HTML report at several sizes, beside a commit or a peer if one is given.

python benchmarks/speed.py [--against COMMIT] [--peer COMMAND] [--sizes 200x6,10000x12] [--repeat 3]

With a commit, both it and this working tree are installed as wheels, beside this Python's libraries.
The peer is called as `COMMAND FOLDER`, where FOLDER holds data.csv and spec.yaml.
"""

import argparse
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import astuple, dataclass
from pathlib import Path

SIZES = "200x6,200x6+pdf,10000x12,100000x20,1000000x20,5000x100"
PEER_SIZES = ("200x6", "10000x12")
ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    mebibytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} s of CPU), {self.mebibytes:.0f} MiB"

    def ratios_to(self, other: "Cost") -> str:
        time, cpu, memory = (
            ours / theirs for ours, theirs in zip(astuple(self), astuple(other), strict=True)
        )
        return f"ratios: time {time:.2f}, CPU {cpu:.2f}, memory {memory:.2f}"


def make_input(rows: int, predictors: int, folder: Path) -> None:
    """Predictors that share a common factor, every other one idle, and one gross error in 200."""
    import numpy as np
    import pandas as pd

    rng = np.random.default_rng(rows + predictors)
    own, common = rng.normal(size=(rows, predictors)), rng.normal(size=(rows, 1))
    table = pd.DataFrame(10 + own + 0.7 * common).rename(columns=lambda j: f"x{j + 1}")
    table["y"] = 50 + table.iloc[:, ::2].sum(axis=1) + rng.normal(size=rows)
    table.loc[rng.choice(rows, max(rows // 200, 1), replace=False), "y"] += 10
    table.round(4).to_csv(folder / "data.csv", index=False)
    (folder / "spec.yaml").write_text("data: data.csv\nmodel: y ~ .\n")


def install(commit: str | None, folder: Path) -> Path:
    """Install a commit, or else the working tree, without its dependencies. Return where it went."""
    source, target = folder / "source", folder / "installed"
    folder.mkdir()
    if commit:
        subprocess.run(["git", "archive", "-o", folder / "source.tar", commit], cwd=ROOT, check=True)
        shutil.unpack_archive(folder / "source.tar", source)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--disable-pip-version-check"]
    subprocess.run([*pip, "--target", target, source if commit else ROOT], check=True)
    return target


def measure(command: Sequence[str], folder: Path, installed: Path | None = None) -> Cost:
    """The memory is the peak of the largest process."""
    start = time.perf_counter()
    # An installed package has its bytecode, whatever the shell says.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    if installed:
        environment |= {"PYTHONPATH": str(installed), "XDG_CACHE_HOME": str(installed / "cache")}
    process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{shlex.join(command)} failed")
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak)


def run_by_stage(formats: str) -> None:
    """Runs the command line in this process, and saves the time that each stage took for itself."""
    from regreport.cli import main
    from regreport.progress import watched_by

    seconds: Counter[str] = Counter()
    running, since = ["imports and start-up"], time.perf_counter()

    def charge() -> None:
        nonlocal since
        seconds[running[-1]] += time.perf_counter() - since
        since = time.perf_counter()

    @contextmanager
    def timed(stage: str) -> Iterator[None]:
        charge()
        running.append(stage)
        try:
            yield
        finally:
            charge()
            running.pop()

    with watched_by(timed), suppress(SystemExit):
        main(["run", "spec.yaml", "--format", formats])
    charge()
    Path("stages.json").write_text(json.dumps(seconds))


def report(size: str, options: argparse.Namespace, installs: Sequence[Path], folder: Path) -> None:
    shape, _, extra = size.partition("+")
    formats = f"html,json,{extra}".rstrip(",")
    this = [sys.executable, str(Path(__file__).resolve())]
    run = [sys.executable, "-m", "regreport", "run", "spec.yaml", "--format", formats]
    own, earlier = installs or (None, None)
    rivals = {options.against: ([*run, "--out", "earlier"], folder, earlier)} if earlier else {}
    if options.peer and size in PEER_SIZES:
        rivals["peer"] = ([*shlex.split(options.peer), str(folder)], folder, None)
    # In a process of its own, or its memory would count towards every later peak.
    subprocess.run([*this, "--make", shape], cwd=folder, check=True)
    measure([*this, "--stages", formats], folder, own)
    # The programs take turns, so that a busy spell slows them alike.
    commands = [(run, folder, own), *rivals.values()]
    rounds = [[measure(*command) for command in commands] for _ in range(options.repeat)]
    best, *theirs = (
        Cost(*map(min, zip(*map(astuple, costs), strict=True))) for costs in zip(*rounds, strict=True)
    )
    print(f"{size}: {best}, HTML {(folder / 'spec-report/report.html').stat().st_size / 1e6:.2f} MB")
    for name, cost in zip(rivals, theirs, strict=True):
        print(f"  {name}: {cost}; {best.ratios_to(cost)}")
    stages = Counter(json.loads((folder / "stages.json").read_text()))
    print(
        "  " + ", ".join(f"{name} {took / stages.total():.0%}" for name, took in stages.most_common(10)),
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--against", metavar="COMMIT", help="a commit to compare with")
    parser.add_argument("--peer", help="a command, with any path in it absolute")
    parser.add_argument("--sizes", default=SIZES)
    parser.add_argument("--repeat", type=int, default=3, help="the best of so many runs is reported")
    parser.add_argument("--make", help=argparse.SUPPRESS)
    parser.add_argument("--stages", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.make:
        rows, predictors = map(int, options.make.split("x"))
        make_input(rows, predictors, Path())
    elif options.stages:
        run_by_stage(options.stages)
    else:
        with tempfile.TemporaryDirectory() as home:
            versions = {"own": None, "earlier": options.against} if options.against else {}
            installs = [install(commit, Path(home, name)) for name, commit in versions.items()]
            # A first run fills the caches of templates and fonts.
            subprocess.run([sys.executable, Path(__file__).resolve(), "--make", "50x2"], cwd=home, check=True)
            for installed in installs or [None]:
                measure([sys.executable, "-m", "regreport", "run", "spec.yaml"], Path(home), installed)
            for size in options.sizes.split(","):
                with tempfile.TemporaryDirectory() as folder:
                    report(size, options, installs, Path(folder))


if __name__ == "__main__":
    main()
