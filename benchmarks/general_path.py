"""Solves one scenario by `auto` with its fast paths switched off, until the plan is near the best known."""

import argparse
import json
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from chainwright import TracePoint, solve

NEAR = 0.03


def is_near(objective: float | None, best: float, sense: str) -> bool:
    return objective is not None and (best - objective) * (1 if sense == "maximize" else -1) <= NEAR * abs(best)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--best", type=float, required=True)
    for option, kind in (("--threads", int), ("--gap", float), ("--time-limit", float)):
        parser.add_argument(option, type=kind, default=argparse.SUPPRESS)
    options = vars(parser.parse_args())
    scenario, best, near = json.loads(options.pop("scenario").read_bytes()), options.pop("best"), False
    package = import_module(f"chainwright.kinds.{scenario['kind']}")
    package.KIND = replace(package.KIND, fast_paths=())

    def watch(point: TracePoint) -> None:
        nonlocal near
        near = is_near(point.objective, best, package.KIND.sense)

    print(solve(scenario, options | {"explain": False}, on_progress=watch, stop=lambda: near).model_dump_json())


if __name__ == "__main__":
    main()
