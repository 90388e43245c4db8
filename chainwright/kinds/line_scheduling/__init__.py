"""What each line runs, in which order, and where it ships: Terrazas-Moreno and Grossmann (2011)."""

from chainwright.kinds.kind import Kind
from chainwright.kinds.line_scheduling import auto, checks, decomposition, explain, formulations
from chainwright.kinds.line_scheduling.audit import audit
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.generate import generate
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan, LineSchedulingResult
from chainwright.kinds.line_scheduling.precompile import precompile
from chainwright.kinds.line_scheduling.scenario import LineSchedulingScenario

KIND = Kind(
    name="line_scheduling",
    title="Line scheduling",
    question="What does each line run, in which order, and where does it ship?",
    sense="maximize",
    scenario_type=LineSchedulingScenario,
    plan_type=LineSchedulingPlan,
    result_type=LineSchedulingResult,
    decisions={"runs": ("line", "period", "position", "product")},
    read=LineData.read,
    errors=checks.errors,
    warnings=checks.warnings,
    count_columns=formulations.count_columns,
    formulate=formulations.formulate,
    algorithms={
        "auto": auto.solve_fast,
        "full_space": formulations.solve_whole,
        "bilevel": decomposition.solve_bilevel,
        "hybrid": decomposition.solve_hybrid,
    },
    audit=audit,
    elastic_model=explain.elastic_model,
    unmet_demand=explain.unmet_demand,
    generate=generate,
    precompile=precompile,
)
