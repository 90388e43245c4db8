"""Which production trains to build, convert or shut down: You, Grossmann and Wassick (2011)."""

from chainwright.kinds.kind import Kind
from chainwright.kinds.site_capacity import checks, explain
from chainwright.kinds.site_capacity.audit import audit
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.generate import generate
from chainwright.kinds.site_capacity.methods.decomposition import solve_bilevel, solve_full_space, solve_lagrangean
from chainwright.kinds.site_capacity.methods.general import outline
from chainwright.kinds.site_capacity.methods.lagrangean.fast_path import FAST_PATH
from chainwright.kinds.site_capacity.model.build import formulate
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan, SiteCapacityResult
from chainwright.kinds.site_capacity.precompile import precompile
from chainwright.kinds.site_capacity.rules import RULES
from chainwright.kinds.site_capacity.scenario import SiteCapacityScenario

KIND: Kind[SiteData, SiteCapacityPlan] = Kind(
    name="site_capacity",
    title="Site capacity",
    question="Which production trains should be built, converted or shut down, where and when?",
    sense="maximize",
    scenario_type=SiteCapacityScenario,
    plan_type=SiteCapacityPlan,
    result_type=SiteCapacityResult,
    decisions={
        "installs": ("train", "level", "family", "period"),
        "conversions": ("train", "from_family", "to_family", "period"),
        "shutdowns": ("train", "period"),
    },
    read=SiteData.read,
    errors=checks.errors,
    warnings=checks.warnings,
    count_columns=checks.count_columns,
    formulate=formulate,
    algorithms={"full_space": solve_full_space, "bilevel": solve_bilevel, "lagrangean": solve_lagrangean},
    rules=RULES,
    outline=outline,
    fast_paths=[FAST_PATH],
    audit=audit,
    elastic_model=explain.elastic_model,
    unmet_demand=explain.unmet_demand,
    generate=generate,
    precompile=precompile,
)
