"""What each line runs, in which order, and where it ships: Terrazas-Moreno and Grossmann (2011)."""

from chainwright.kinds.kind import Kind
from chainwright.kinds.line_scheduling import checks, explain
from chainwright.kinds.line_scheduling.audit import audit
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.generate import generate
from chainwright.kinds.line_scheduling.methods import decomposition, full_space
from chainwright.kinds.line_scheduling.methods.fast_paths import FAST_PATHS
from chainwright.kinds.line_scheduling.methods.general import outline
from chainwright.kinds.line_scheduling.model.size import count_columns
from chainwright.kinds.line_scheduling.model.understood import CORE
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan, LineSchedulingResult
from chainwright.kinds.line_scheduling.precompile import precompile
from chainwright.kinds.line_scheduling.rules import RULES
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
    count_columns=count_columns,
    formulate=full_space.formulate,
    algorithms={
        "full_space": full_space.solve_whole,
        "bilevel": decomposition.solve_bilevel,
        "hybrid": decomposition.solve_hybrid,
    },
    understood={"hybrid": CORE},
    rules=RULES,
    outline=outline,
    fast_paths=FAST_PATHS,
    audit=audit,
    elastic_model=explain.elastic_model,
    unmet_demand=explain.unmet_demand,
    generate=generate,
    precompile=precompile,
)
