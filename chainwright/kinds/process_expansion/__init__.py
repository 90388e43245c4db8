"""Which processes to build or enlarge, and when: Sahinidis and Grossmann (1992)."""

from chainwright.algorithms.full_space import full_space
from chainwright.kinds.kind import Kind
from chainwright.kinds.process_expansion import checks, explain
from chainwright.kinds.process_expansion.audit import audit
from chainwright.kinds.process_expansion.auto import auto
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.decomposition import flows_then_lots, select_then_time
from chainwright.kinds.process_expansion.formulations import count_columns, formulate
from chainwright.kinds.process_expansion.generate import generate
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan, ProcessExpansionResult
from chainwright.kinds.process_expansion.scenario import ProcessExpansionScenario

KIND: Kind[Data, ProcessExpansionPlan] = Kind(
    name="process_expansion",
    title="Process expansion",
    question="Which processes should be built or enlarged, and when?",
    sense="maximize",
    scenario_type=ProcessExpansionScenario,
    plan_type=ProcessExpansionPlan,
    result_type=ProcessExpansionResult,
    decisions={"expansions": ("process", "period")},
    read=Data.read,
    errors=checks.errors,
    warnings=checks.warnings,
    count_columns=count_columns,
    formulate=formulate,
    algorithms={
        "auto": auto,
        "full_space": lambda data, run: full_space(formulate(data, run.options.formulation, run), run),
        "bilevel": select_then_time,
        "benders": flows_then_lots,
    },
    audit=audit,
    elastic_model=explain.elastic_model,
    unmet_demand=explain.unmet_demand,
    generate=generate,
)
