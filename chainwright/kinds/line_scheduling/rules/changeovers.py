"""A change of product takes hours and money, the one from the line's initial product too."""

from chainwright.kinds.line_scheduling.model.build import LineBuild, LineRule
from chainwright.kinds.rulebook import columns


def add_changeovers(build: LineBuild) -> None:
    inside, entering = build.sequencing.total(build.data.change_time)
    build.changing += inside
    build.entering += entering
    for cost in build.sequencing.total(build.data.change_cost):
        build.model.pay(cost)


RULE = LineRule(
    columns=columns(changeovers="time cost", lines="initial_product"), effect="changes", terms=[add_changeovers]
)
