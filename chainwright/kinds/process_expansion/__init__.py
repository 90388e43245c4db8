"""Which processes to build or enlarge, and when: Sahinidis and Grossmann (1992)."""

from chainwright.algorithms.full_space import full_space
from chainwright.kinds.kind import Kind
from chainwright.kinds.process_expansion import checks, explain
from chainwright.kinds.process_expansion.audit import audit
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.generate import generate
from chainwright.kinds.process_expansion.methods.branch_and_cut import BRANCH_AND_CUT
from chainwright.kinds.process_expansion.methods.decomposition import flows_then_lots, select_then_time
from chainwright.kinds.process_expansion.methods.general import outline
from chainwright.kinds.process_expansion.model.formulations import count_columns, elastic_model, formulate
from chainwright.kinds.process_expansion.model.understood import LOT_SIZING
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan, ProcessExpansionResult
from chainwright.kinds.process_expansion.reading import read
from chainwright.kinds.process_expansion.rules import RULES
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
    read=read,
    errors=lambda data: checks.errors(data.declared),
    warnings=lambda data: checks.warnings(data.declared),
    count_columns=count_columns,
    formulate=formulate,
    algorithms={
        "full_space": lambda data, context: full_space(formulate(data, context.options.formulation, context), context),
        "bilevel": select_then_time,
        "benders": flows_then_lots,
    },
    understood={"benders": LOT_SIZING},
    rules=RULES,
    outline=outline,
    fast_paths=[BRANCH_AND_CUT],
    audit=audit,
    elastic_model=elastic_model,
    unmet_demand=explain.unmet_demand,
    generate=generate,
)
