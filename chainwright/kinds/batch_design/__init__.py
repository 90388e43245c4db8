"""Supply chain and batch plant design, after Corsano, Guillén-Gosálbez and Montagna (2014)."""

from chainwright.algorithms.full_space import full_space
from chainwright.kinds.batch_design.audit import audit
from chainwright.kinds.batch_design.checks import errors, warnings
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.explain import levered, unmet_demand
from chainwright.kinds.batch_design.generate import generate
from chainwright.kinds.batch_design.network import count_columns, formulate
from chainwright.kinds.batch_design.plan import BatchDesignPlan, BatchDesignResult
from chainwright.kinds.batch_design.scenario import BatchDesignScenario
from chainwright.kinds.kind import Kind

KIND: Kind[BatchData, BatchDesignPlan] = Kind(
    name="batch_design",
    title="Batch plant design",
    question="Which plants and warehouses should open, and what equipment should each plant have?",
    sense="minimize",
    scenario_type=BatchDesignScenario,
    plan_type=BatchDesignPlan,
    result_type=BatchDesignResult,
    decisions={
        "plants": ("plant",),
        "warehouses": ("warehouse",),
        "stages": ("plant", "stage", "unit_size", "in_phase", "out_of_phase"),
        "tanks": ("plant", "stage", "size"),
    },
    read=BatchData.read,
    errors=errors,
    warnings=warnings,
    count_columns=count_columns,
    formulate=formulate,
    algorithms={
        "auto": lambda data, run: full_space(formulate(data, run.options.formulation, run), run),
        "full_space": lambda data, run: full_space(formulate(data, run.options.formulation, run), run),
    },
    audit=audit,
    levered=levered,
    unmet_demand=unmet_demand,
    generate=generate,
)
