"""Ways to give a scenario extreme numbers whose effect on the optimum is known."""

import copy
from collections import defaultdict

import numpy as np

from chainwright.solving.validation import validate
from tests.support.scenarios import specs_of

LIMITS = ("maximum", "capacity", "budget", "horizon")
COSTS = ("cost", "unit_cost", "fixed_cost", "install_cost", "shutdown_cost", "holding_cost", "backlog_cost")
COSTS += ("shortfall_penalty", "cost_coefficient", "tank_cost_coefficient")
AMOUNTS = ("maximum", "minimum", "capacity", "quantity", "rate", "relative_rate", "initial_capacity")
PER_AMOUNT = ("price", "unit_cost", "holding_cost", "backlog_cost", "shortfall_penalty")
PER_AMOUNT += ("size_factor", "tank_size_factor")


def spelt_out(scenario):
    """The same scenario with one row for each cell of its keyed tables, and their defaults written in."""
    grids, spelt = validate(scenario).tables.grids, copy.deepcopy(scenario)
    for name, spec in specs_of(scenario).items():
        if spec.shape == "keyed":
            table = grids[name]
            spelt[name] = [
                table.keys_of(cell)
                | {
                    column.name: column.type(table[column.name][cell])
                    for column in spec.values
                    if table.given(column.name)[cell] or column.default is not None
                }
                for cell in map(tuple, np.argwhere(table.exists))
            ]
    return spelt


def cells_of(scenario, columns):
    """By table and column, the positions of the rows that give it."""
    found = {
        (table, column): [at for at, row in enumerate(scenario.get(table, [])) if row.get(column) is not None]
        for table in specs_of(scenario)
        for column in columns
    }
    return {place: rows for place, rows in found.items() if rows}


def with_values(scenario, cells, value):
    changed = copy.deepcopy(scenario)
    for (table, column), rows in cells.items():
        for at in rows:
            changed[table][at][column] = value
    return changed


def slack_limits(scenario, optimum_of, random):
    """Limits that can all be made many times as large together, and leave the optimum as it is."""
    limits, optimum, slack = cells_of(scenario, LIMITS), optimum_of(scenario), {}
    sizes = [scenario[table][at][column] for (table, column), rows in limits.items() for at in rows]
    ample = 100.0 * max(size for size in sizes if size < 1e8)
    limits = {
        (table, column): kept
        for (table, column), rows in limits.items()
        if (kept := [at for at in rows if scenario[table][at][column] < ample])
    }
    for place in random.sample(list(limits), len(limits)):
        for count in (len(limits[place]), len(limits[place]) // 3, 1):
            rows = random.sample(limits[place], max(1, count))
            if np.isclose(optimum_of(with_values(scenario, slack | {place: rows}, ample)), optimum, rtol=1e-7):
                slack[place] = rows
                break
    return slack


def unused_costs(scenario, plan, random, tries=40):
    """Costs that the plan does not pay."""

    def value(costs):
        checked = validate(with_values(scenario, costs, 1e9))
        verdict = checked.kind.audit(checked.data, plan)
        return verdict.value if verdict.passed else None

    costs, unused, worth = cells_of(scenario, COSTS), {}, value({})
    costs |= {place: rows for place, rows in cells_of(scenario, ["price"]).items() if place[0] == "supply"}
    for _ in range(tries):
        place = random.choice(list(costs))
        more = unused | {place: [*unused.get(place, []), *random.sample(costs[place], min(2, len(costs[place])))]}
        unused = more if value(more) == worth else unused
    return unused


def without_shared_limits(scenario):
    """Without the limits that count several materials in one unit."""
    changed = copy.deepcopy(scenario)
    for row in (*changed.get("warehouses", []), *changed.get("deliveries", [])):
        row.pop("capacity", None)
    return changed


def materials_of(scenario):
    """Each as its key column and its name."""
    tables = {"product": "products", "chemical": "chemicals", "material": "materials"}
    return [(key, row["name"]) for key, table in tables.items() for row in scenario.get(table, [])]


def remeasured(scenario, key, name, factor):
    """A spelt-out scenario in which one material's amounts are `factor` times the numbers they were."""
    changed = copy.deepcopy(scenario)
    owner = "scheme" if "schemes" in scenario else "process"
    owners = changed.get("schemes", changed.get("processes", []))
    makers = {row["name"] for row in owners if row["main_product"] == name}

    def multiply(row, columns, power):
        row |= {column: row[column] * factor**power for column in columns if row.get(column) is not None}

    for table in specs_of(scenario):
        for row in changed.get(table, []):
            is_made = row.get(owner) in makers or (row.get("main_product") == name and table == "processes")
            if table == "recipes":
                multiply(row, ["consumed", "produced"], -(is_made or (key == "product" and row[key] == name)))
                multiply(row, ["consumed", "produced"], key != "product" and row[key] == name)
            elif is_made or row.get(key) == name:
                multiply(row, AMOUNTS, 1)
                multiply(row, PER_AMOUNT, -1)
    return changed


def with_small_order(scenario, random, share):
    """A spelt-out scenario with one demand made a firm order of this share of the usual. Returns its row too.

    In half of them nobody else wants the product, so that the order needs choices of its own.
    """
    changed = copy.deepcopy(scenario)
    rows, column = changed["demand"], "quantity" if "customers" in scenario else "maximum"
    size, order = (
        share * float(np.median([row[column] for row in rows if row[column]])),
        random.choice(rows[len(rows) // 2 :]),
    )
    key = "product" if "product" in order else "chemical"
    for row in [row for row in rows if row[key] == order[key]] if random.random() < 0.5 else []:
        row |= {"quantity": 0.0} if column == "quantity" else {"price": 0.0, "minimum": 0.0}
        row.pop("backlog_cost", None)
    for row in rows:
        if row[key] == order[key]:
            row.pop("shortfall_penalty", None)
    order |= (
        {"quantity": size}
        if column == "quantity"
        else {"minimum": size, "maximum": random.choice([size, size / share])}
    )
    return changed, order


def untidy_figures(plan):
    """Dust beside the other amounts of its material, and figures a hair away from a round one."""
    rows = [row for name, table in plan.model_dump().items() if name != "cash_flows" for row in table]
    amounts = defaultdict(list)
    for row in rows:
        material = next((row[key] for key in ("product", "chemical", "material", "process") if key in row), None)
        amounts[material] += [
            row[column] for column in ("quantity", "size", "production", "backlog") if row.get(column)
        ]
    dust = [amount for own in amounts.values() for amount in own if amount < 1e-8 * max(own)]
    figures = [cell for row in rows for column, cell in row.items() if isinstance(cell, float) and column != "price"]
    return dust + [figure for figure in figures if 0 < abs(figure - float(f"{figure:.6g}")) < 1e-11 * abs(figure)]


def delivered(plan, order):
    """What a plan gives to one row of the demand."""
    tables = plan.model_dump()
    rows = next(tables[name] for name in ("demand_met", "sales", "deliveries") if name in tables)
    keys = {key: name for key, name in order.items() if isinstance(name, str)}
    return sum(row["quantity"] for row in rows if keys.items() <= row.items())
