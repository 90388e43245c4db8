"""The tuning of branch and price. An accuracy is how near a bound must come to its LP, as a share of that."""

from dataclasses import dataclass, field

from chainwright.algorithms.lns import LnsParameters

NOISE = 1e-7
"""A weight, or a flow in its usual units, that is only a solver's tolerance."""


@dataclass(frozen=True)
class Effort:
    """For one relaxation. A finer accuracy and more rounds of cuts give a tighter bound, after more LPs."""

    accuracy: float
    cut_rounds: int = 0


@dataclass(frozen=True)
class ColumnParameters:
    """Counts of lanes are for each material, product or order of a site, and of campaigns for each plant."""

    first_lanes: int = 3
    new_lanes: int = 2
    new_campaigns: int = 6
    """More new columns mean fewer LPs, and larger ones."""
    kept_lanes: int = 4
    kept_campaigns: int = 30
    """What a node hands down. With fewer, its children price the same columns in again."""
    most_rounds: int = 200
    penalty: float = 20.0
    """On artificial flows, in multiples of the dearest plan. A higher one blurs the first duals."""
    large_rows: int = 2500
    """Past this an LP takes seconds, and plans are looked for without cuts."""
    many_cuts: float = 0.04
    many_columns: float = 0.4
    """In a large LP, so many new ones for each row make the old basis worthless, and an interior point is quicker."""
    least_breach: float = 0.05
    """Of a usual order. Weaker cuts cost more time than they gain."""
    cuts_per_output: int = 2


@dataclass(frozen=True)
class RootParameters:
    most_listed: int = 8000
    most_listed_in_all: int = 600_000
    """Designs for one plant, and for all. Listed designs give an exact bound, but each is valued at each round."""
    listing_seconds: float = 8.0
    listing_share: float = 1 / 15
    most_listing_share: float = 0.3
    """Listing gets those seconds or the first share of the time left, whichever is more, but never over the second."""
    few_lanes: int = 500
    many_lanes: int = 30_000
    """With no design to choose, a solver does better between these. Below, either is done at once."""
    first: Effort = Effort(0.02)
    """For the first plan."""
    tight: Effort = Effort(5e-5, 12)
    tight_if_large: Effort = Effort(5e-5, 2)
    share: float = 0.5
    """Of the time left, for a first plan if rounding finds none, or for cuts. The tree needs the rest."""


@dataclass(frozen=True)
class PricingParameters:
    """For plants with too many designs to list. A wider beam leaves out less, and so proves more, in longer."""

    rounds: int = 12
    first_width: int = 400
    new_designs: int = 40
    least_gain: float = 2e-4
    """The first rounds end once their designs raise the Lagrangean by less than this share."""
    share: float = 0.4
    """Of the time left, for those rounds."""
    effort: Effort = Effort(5e-5, 2)
    effort_if_large: Effort = Effort(5e-5)
    widths: tuple[int, ...] = (2000, 6000, 15_000, 40_000)
    """Of the later passes, which list all that could be in a better plan."""
    pass_share: float = 0.6
    dive_share: float = 0.2
    """Of the time left, for one pass, and for the dive before it. A better plan leaves fewer designs to list."""
    pass_effort: Effort = Effort(5e-5, 4)
    next_pass_takes: float = 8.0
    """A wider pass is begun only with this many times the last one's seconds left."""


@dataclass(frozen=True)
class TreeParameters:
    most_trials: int = 4
    """Splits tried by strong branching at one node. More give a smaller tree, of slower nodes."""
    deepest_fall: float = 0.02
    """The most that pseudocosts learn from one side, as a share of the bound, so that an empty side is no outlier."""
    cut_rounds: int = 1
    loosest_accuracy: float = 3e-4
    of_target_gap: float = 1 / 4
    of_gap: float = 1 / 50
    """A node's accuracy is the larger of these shares of the two gaps, but no looser than the figure above."""
    most_cells: int = 15_000_000
    least_node_cells: int = 6000
    """Open nodes × their size, past which the tree saves memory by going depth first."""
    plunge: float = 0.3
    """A plunge goes on while its bound is within this share of the gap from the best. Plans lie deep."""
    harsher: float = 100.0
    harshest: float = 1e6
    """Penalties rise by the first factor while artificial columns are in use, up to the second."""
    most_levels: int = 12
    """Of one measure of a design that are branched on."""
    lopsided: float = 0.01
    """How much a split is worth whose bound falls on one side only."""
    trust_in_family: float = 1 / 4
    trust_in_all: float = 1 / 2
    """How many tries the pseudocosts of a split's family count for, and those of all splits for a family."""
    least_move: float = 0.1
    """A shorter move to a whole number would make its pseudocost an outlier."""


@dataclass(frozen=True)
class HeuristicParameters:
    rounding: Effort = Effort(0.01)
    dive: Effort = Effort(5e-4, 1)
    dive_if_large: Effort = Effort(3e-3)
    settled_at_once: float = 0.25
    settled_at_once_if_large: float = 0.6
    """The share of fractional plants or designs that one step of a dive fixes. More are quicker, and rougher."""
    faint: float = 0.2
    """In a large network a dive closes the plants that are less open than this, or it would need too many steps."""
    no_more_below: float = 0.4
    one_more_above: float = 0.8
    """With fractional plants that add up to less, a dive first tries none of them; to more, it never does."""
    first_nodes: int = 8
    """Of the tree between two dives. It doubles while the plan stands, so that the proof gets the time."""
    closed_neighbours: int = 12
    """Closed plants that may open, in half of the moves of LNS."""
    tries_per_plant: int = 2
    """LNS rests after so many moves in vain, until there is a better plan."""
    lns: LnsParameters = field(default_factory=lambda: LnsParameters(seconds=3.0, quick=0.05))
    lns_if_large: LnsParameters = field(default_factory=lambda: LnsParameters(seconds=30.0, quick=0.05))
    """A dive finds its best plans last, so a move has far more time than it should need."""


@dataclass(frozen=True)
class AnnealingParameters:
    least_designs: int = 4000
    """Among fewer a dive does as well, and needs no compiled code."""
    runs_in_vain: int = 3
    """Then it rests until the tree's next dive."""
    temperatures: int = 40
    moves_per_temperature: int = 1500
    """More of either end nearer the best, and leave time for fewer runs."""
    first_temperature: tuple[float, float] = (0.02, 0.05)
    last_temperature: float = 0.005
    """As shares of a usual design's cost. The first is drawn from its range."""
    blur: float = 0.15
    """Of the usual difference between plants' routes. More steadies Newton's method, and loosens the estimate."""
    least_spread: float = 0.05
    unserved: float = 20.0
    """These two are in multiples of the fixed cost of a unit: the least such difference, and the penalty."""
    near: float = 0.001
    dive_seconds: float = 5.0
    """The dive that gives its designs their flows ends this near their bound, or after this long."""


@dataclass(frozen=True)
class ShareParameters:
    """Weights in the portfolio."""

    proof: float = 20.0
    """Given several cores, the root and then the tree keep one: their gains are small, but no other method has them."""
    heuristics: float = 2.0
    """They rest of their own accord, so while they work they can outweigh the general path."""
    more_branching: float = 0.5
    """For the tree on further cores."""


SHARES = ShareParameters()
COLUMNS, ROOT, PRICING = ColumnParameters(), RootParameters(), PricingParameters()
TREE, HEURISTICS, ANNEALING = TreeParameters(), HeuristicParameters(), AnnealingParameters()
