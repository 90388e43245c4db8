"""How to solve."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Algorithm = Literal["auto", "full_space", "bilevel", "lagrangean", "hybrid", "benders"]
SolverName = Literal["cbc", "highs"]
FormulationName = Literal["tight", "published"]


class Options(BaseModel):
    """How to solve a scenario. Every option has a default."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)

    algorithm: Algorithm = Field(default="auto", description="`auto` is whatever proves the smallest gap soonest.")
    solver: SolverName | None = Field(
        default=None, description="With none named, `auto` may use both and the other algorithms use CBC."
    )
    formulation: FormulationName = Field(
        default="tight", description="`published` is the paper's model, mended. Both have the same optimum."
    )
    gap: float = Field(default=0.001, ge=0, le=1, description="Stop once this relative gap is proved.")
    time_limit: float = Field(default=120, gt=0, description="Wall-clock seconds, model building included.")
    max_iterations: int | None = Field(default=None, ge=1, description="Most iterations of a decomposition.")
    threads: int | None = Field(default=None, ge=1, le=64, description="Cores to use; by default up to four.")
    seed: int = Field(default=0, ge=0, lt=2**31, description="Seeds the solvers and the search.")
    heuristic_cuts: bool = Field(
        default=False,
        description="Add the papers' cuts that can remove the optimum. The bound stops improving once one is added.",
    )
    explain: bool = Field(default=True, description="Add the explanation of a plan, or the diagnosis if there is none.")
