"""Scenarios with known answers, and ways to change a scenario whose effect on the answer is known."""

import copy
import json
import random
from pathlib import Path

from chainwright.kinds import get_kind
from chainwright.tables.schema import table_specs

FOLDER = Path(__file__).parents[1] / "scenarios"
OPTIMA = json.loads((FOLDER / "optima.json").read_bytes())
"""By name, such as `small/superset-cut-trap`; None for an infeasible scenario."""


def load(name):
    return json.loads((FOLDER / f"{name}.json").read_bytes())


def specs_of(scenario):
    return table_specs(get_kind(scenario["kind"]).scenario_type)


def renamed_and_shuffled(scenario, seed):
    """The same problem under hostile names, with the rows of every table but those in order of time shuffled."""
    shuffler, changed = random.Random(seed), {}
    for table, spec in specs_of(scenario).items():
        named = [key.name for key in spec.keys] + ["name"] * (spec.shape == "entities")
        changed[table] = [
            row | {key: f"=<b>{{{row[key][::-1]}}} 'é%s" for key in named if row.get(key)}
            for row in scenario.get(table, [])
        ]
        if table not in ("periods", "stages"):
            shuffler.shuffle(changed[table])
    return scenario | changed


def scaled(scenario, factor, powers):
    """Each column multiplied by `factor` to its power. `powers` is keyed by "table.column", or by column alone."""
    changed = copy.deepcopy(scenario)
    for table in specs_of(scenario):
        for row in changed.get(table, []):
            for column, cell in row.items():
                power = powers.get(f"{table}.{column}", powers.get(column))
                if power and cell is not None:
                    row[column] = cell * factor**power
    return changed


def with_cell(scenario, table, keys, column, value):
    """The scenario with one fully keyed cell, or one entity's column, set."""
    changed = copy.deepcopy(scenario)
    rows = [row for row in changed[table] if all(row.get(key) == name for key, name in keys.items())]
    for row in rows:
        row[column] = value
    if not rows:
        changed[table].append({**keys, column: value})
    return changed


def with_diagnosis_applied(scenario, diagnosis):
    removed = {(change.table, change.row) for change in diagnosis if change.column is None}
    for change in diagnosis:
        if change.column:
            scenario = with_cell(scenario, change.table, change.keys, change.column, change.value)
    return scenario | {
        table: [row for number, row in enumerate(scenario[table], start=1) if (table, number) not in removed]
        for table, _ in removed
    }
