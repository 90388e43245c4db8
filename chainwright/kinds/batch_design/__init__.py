"""Supply chain and batch plant design, after Corsano, Guillén-Gosálbez and Montagna (2014)."""

from chainwright.kinds.batch_design.audit import audit
from chainwright.kinds.batch_design.checks import errors, warnings
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.explain import elastic_model, unmet_demand
from chainwright.kinds.batch_design.generate import generate
from chainwright.kinds.batch_design.methods.branch_and_price import BRANCH_AND_PRICE
from chainwright.kinds.batch_design.methods.decomposition import (
    solve_bilevel,
    solve_full_space,
    solve_hybrid,
    solve_lagrangean,
)
from chainwright.kinds.batch_design.methods.general import outline
from chainwright.kinds.batch_design.methods.location import LOCATION
from chainwright.kinds.batch_design.model.build import count_columns, formulate
from chainwright.kinds.batch_design.plan import BatchDesignPlan, BatchDesignResult
from chainwright.kinds.batch_design.precompile import precompile
from chainwright.kinds.batch_design.rules import RULES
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
        "full_space": solve_full_space,
        "bilevel": solve_bilevel,
        "lagrangean": solve_lagrangean,
        "hybrid": solve_hybrid,
    },
    rules=RULES,
    outline=outline,
    fast_paths=(LOCATION, BRANCH_AND_PRICE),
    audit=audit,
    elastic_model=elastic_model,
    unmet_demand=unmet_demand,
    generate=generate,
    precompile=precompile,
)
