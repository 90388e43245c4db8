"""Results with chosen figures."""

from chainwright.kinds import get_kind


def result(objective, bound, plants=(), *, kind="batch_design", status=None):
    plan = {name: [] for name in get_kind(kind).plan_type.model_fields}
    if plants:
        (row_type,) = get_kind(kind).plan_type.model_fields["plants"].annotation.__args__
        plan["plants"] = [dict.fromkeys(row_type.model_fields, 1) | {"plant": plant} for plant in plants]
    return {
        "kind": kind,
        "status": status or ("infeasible" if objective is None else "feasible"),
        "sense": get_kind(kind).sense,
        "objective": objective,
        "bound": bound,
        "breakdown": [] if objective is None else [{"item": "all", "value": objective}],
        "plan": None if objective is None else plan,
        "algorithm": "auto",
        "solver": "cbc",
        "formulation": "tight",
        "seconds": 1.0,
        **dict.fromkeys(("stopped_by", "gap", "audit", "explanation")),
        **{name: [] for name in ("trace", "diagnosis", "transfer_prices", "warnings")},
    }
