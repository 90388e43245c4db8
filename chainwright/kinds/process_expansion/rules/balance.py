"""Nothing is stored or thrown away."""

from chainwright.kinds.process_expansion.model.parts import Build, ExpansionRule
from chainwright.kinds.rulebook import always, columns


def run_recipes(build: Build) -> None:
    """(1.5): each unit of main product takes its feeds and gives off its by-products."""
    build.surplus += build.production.combine(0, build.data.yields.T.tocsr())


def balance_chemicals(build: Build) -> None:
    """(1.6): purchases + Σ yield × production − sales = 0, for each chemical and period."""
    build.model.require("balance_chemicals", build.surplus.equals(0.0))


RULE = ExpansionRule(
    columns=columns(processes="main_product", recipes="consumed produced"),
    effect="changes",
    active=always,
    terms=[run_recipes],
    rows=[balance_chemicals],
)
