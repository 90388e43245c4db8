"""What a planning problem provides to the rest of the product."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any, Generic

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.general import Outline
from chainwright.algorithms.ledger import Verdict
from chainwright.faults import Fault
from chainwright.kinds.auto import FastPath, solve_auto
from chainwright.kinds.elastic import ElasticLimits
from chainwright.kinds.rulebook import Columns, D, Rulebook
from chainwright.options import Algorithm, FormulationName
from chainwright.result import P, Result, Sense, UnmetDemand
from chainwright.tables import Scenario, Tables


@dataclass(frozen=True, kw_only=True)
class Kind(Generic[D, P]):
    """A planning problem over its indexed data `D` and its plan `P`.

    Models, audits and algorithms all maximise profit. Where `sense` is `minimize`, the result turns the sign.
    """

    name: str
    title: str
    question: str
    """What the problem answers, in one sentence."""
    sense: Sense
    scenario_type: type[Scenario]
    plan_type: type[P]
    result_type: type[Result[P]]
    decisions: Mapping[str, tuple[str, ...]]
    """The plan's tables of discrete decisions, each with the columns that say what was decided."""

    read: Callable[[Tables], D]
    """Cheap: validation calls it, in the gateway too."""
    errors: Callable[[D], Iterable[Fault]]
    """Breaches of this kind's own rules."""
    warnings: Callable[[D], Iterable[Fault]]
    """What is legal but probably a mistake."""
    count_columns: Callable[[D, FormulationName], int]
    """About how many variables a formulation has, found without building it or any array of its size."""

    formulate: Callable[[D, FormulationName, Context[P]], Formulation[P]]
    """The whole model. The context is there for formulations that solve LPs to tighten themselves."""
    algorithms: Mapping[Algorithm, Callable[[D, Context[P]], None]]
    """`full_space` and the papers' methods. Each gives its plans and bounds to the context's ledger."""
    understood: Mapping[Algorithm, Columns] = field(default_factory=dict)
    """For an algorithm with a part that is not built from the rules. It is refused where others change plans."""
    rules: Rulebook[D, Any]
    outline: Callable[[D], Outline[P]]
    """For the general path of `auto`."""
    fast_paths: Sequence[FastPath[D, P]] = ()
    precompile: Callable[[], None] = lambda: None
    """Calls each of the kind's kernels in the form that solves use."""
    audit: Callable[[D, P], Verdict]

    elastic_model: Callable[[D, ElasticLimits, P | None], Formulation[P]]
    """The model that explains: see `ElasticLimits`."""
    unmet_demand: Callable[[D, P], list[UnmetDemand]]

    generate: Callable[..., dict[str, Any]]
    """A random scenario: `generate(seed, **sizes)`. Every size has a small default."""

    @property
    def algorithm_names(self) -> list[Algorithm]:
        return ["auto", *self.algorithms]

    def solve(self, data: D, context: Context[P]) -> None:
        """By the algorithm of the options. `auto` on the `published` formulation is that model in full space."""
        options = context.options
        if options.algorithm != "auto":
            self.algorithms[options.algorithm](data, context)
        elif options.formulation == "published":
            self.algorithms["full_space"](data, context)
        else:
            paths = [(path, self.rules.fit(data, path.understands)) for path in self.fast_paths]
            solve_auto(data, self.outline(data), paths, context)

    def examples(self) -> dict[str, dict[str, Any]]:
        """The bundled scenarios, by name."""
        folder = files(f"chainwright.kinds.{self.name}") / "examples"
        found = sorted((file for file in folder.iterdir() if file.name.endswith(".json")), key=lambda file: file.name)
        return {file.name.removesuffix(".json"): json.loads(file.read_bytes()) for file in found}
