"""Runs every method on the large scenarios, one after another, and writes the table and the plot of the docs.

python -m benchmarks.solvers                      everything
python -m benchmarks.solvers site --method auto   some of it; the other figures stay as they were
"""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from benchmarks.measure import SOLVE, Measurement, measure
from benchmarks.solver_report import BASELINES, FOLDER, GENERAL, TARGETS, write_report
from chainwright.kinds import get_kind

SCENARIOS = Path(__file__).parent / "scenarios"
RECORD = FOLDER / "solvers.json"
LIMITS = {"auto": 60, GENERAL: 120} | dict.fromkeys(BASELINES, 15)
NAMED_LIMIT = 30


def methods(scenario: Path) -> dict[str, list[str]]:
    algorithms = get_kind(json.loads(scenario.read_bytes())["kind"]).algorithm_names
    published = ["--algorithm", "full_space", "--formulation", "published", "--solver"]
    named = {name: ["--algorithm", name] for name in algorithms if name != "full_space"}
    named[GENERAL] = ["--best", str(TARGETS[scenario.stem]["best"])]
    return named | {baseline: [*published, solver] for baseline, solver in BASELINES.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("prefixes", nargs="*", default=[""], help="of scenario names")
    parser.add_argument("--method", action="append", default=[], help="a prefix, such as auto, general or published")
    parser.add_argument("--seconds", type=float, help="one time limit for every method")
    arguments = parser.parse_args()
    record = json.loads(RECORD.read_bytes()) if RECORD.exists() else {}
    for name in (name for name in TARGETS if name.startswith(tuple(arguments.prefixes))):
        for method, flags in methods(SCENARIOS / f"{name}.json").items():
            if method.startswith(tuple(arguments.method or [""])):
                limit = arguments.seconds or LIMITS.get(method, NAMED_LIMIT)
                program = ["benchmarks.general_path"] if method == GENERAL else SOLVE
                found = measure(
                    SCENARIOS / f"{name}.json", flags, limit=limit, target=TARGETS[name]["gap"], program=program
                )
                print(
                    f"{name} {method}: {found.objective} to {found.bound}, gap {found.gap}, {found.seconds} s",
                    flush=True,
                )
                record.setdefault(name, {})[method] = asdict(found)
                RECORD.write_text(json.dumps(record, separators=(",", ":")) + "\n")
    write_report({name: {method: Measurement(**run) for method, run in runs.items()} for name, runs in record.items()})


if __name__ == "__main__":
    main()
