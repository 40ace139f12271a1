"""Times the default report with each goal, over the same report without one.

python benchmarks/goal_speed.py [--sizes 200x6,10000x12,1000000x20] [--repeat 3] [--curved]

The ratios are of processor time, the least of several runs. With --curved the response needs a log, so that
there is an effect to repair and a suggestion to search for in each fold.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from speed import measure

GOALS = {"none": [], "effect": ["--effect", "x1"], "predict": ["--goal", "predict"]}
CURVED = ["--set", "transforms.w=exp(y / 8)", "--model", "w ~ . - y"]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--sizes", default="200x6,10000x12,1000000x20")
    parser.add_argument("--goals", default="effect,predict")
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--curved", action="store_true")
    options = parser.parse_args()
    run = [sys.executable, "-m", "regreport", "run", "spec.yaml", *(CURVED if options.curved else [])]
    for size in options.sizes.split(","):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(
                [sys.executable, Path(__file__).resolve().with_name("speed.py"), "--make", size],
                cwd=folder,
                check=True,
            )
            seconds = {
                goal: min(
                    measure([*run, *GOALS[goal]], Path(folder)).cpu_seconds for _ in range(options.repeat)
                )
                for goal in ("none", *options.goals.split(","))
            }
        plain = seconds.pop("none")
        ratios = ", ".join(f"{goal} {took / plain:.2f} times" for goal, took in seconds.items())
        print(f"{size}: {plain:.2f} s without a goal; {ratios}", flush=True)


if __name__ == "__main__":
    main()
