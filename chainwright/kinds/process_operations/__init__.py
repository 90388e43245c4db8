"""Short-term operation of a network of continuous flexible processes, after Bok, Grossmann and Park (2000)."""

from chainwright.kinds.kind import Kind
from chainwright.kinds.process_operations import checks, explain
from chainwright.kinds.process_operations.audit import audit
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.generate import generate
from chainwright.kinds.process_operations.methods.decomposition import solve_bilevel
from chainwright.kinds.process_operations.methods.discrete_lot_sizing.path import FAST_PATH
from chainwright.kinds.process_operations.methods.full_space import solve_whole
from chainwright.kinds.process_operations.methods.general import outline
from chainwright.kinds.process_operations.model.formulations import formulate
from chainwright.kinds.process_operations.model.tight import count_columns
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan, ProcessOperationsResult
from chainwright.kinds.process_operations.precompile import precompile
from chainwright.kinds.process_operations.rules import RULES
from chainwright.kinds.process_operations.scenario import ProcessOperationsScenario

KIND = Kind(
    name="process_operations",
    title="Process operations",
    question="Which scheme does each process run each day, and when do deliveries come?",
    sense="maximize",
    scenario_type=ProcessOperationsScenario,
    plan_type=ProcessOperationsPlan,
    result_type=ProcessOperationsResult,
    decisions={"runs": ("process", "period", "scheme"), "deliveries": ("mode", "market", "site", "period")},
    read=Data.read,
    errors=checks.errors,
    warnings=checks.warnings,
    count_columns=count_columns,
    formulate=formulate,
    algorithms={"full_space": solve_whole, "bilevel": solve_bilevel},
    rules=RULES,
    outline=outline,
    fast_paths=(FAST_PATH,),
    audit=audit,
    elastic_model=explain.elastic_model,
    unmet_demand=explain.unmet_demand,
    generate=generate,
    precompile=precompile,
)
