"""The dual simplex method on a network with gains, for use inside compiled searches.

A search changes some bounds, solves, and then keeps the outcome or undoes it. The profit only falls from pivot to
pivot, so a poor change is given up early. Rounding errors add up over time: the figures guide, and prove nothing.
"""

import math

from chainwright.milp.network_simplex.network import (
    CHANGED_ARCS,
    CHANGED_NODES,
    FAULTS,
    FLOW,
    LOWER,
    PROFIT,
    UNIT,
    UPPER,
    Network,
)

_TOLERANCE = 1e-7
_FAULTS_SEEN = 40


def set_bounds(net: Network, arc: int, lower: float, upper: float) -> None:
    """Both must be finite."""
    if net.arcs[arc, LOWER] == lower and net.arcs[arc, UPPER] == upper:
        return
    _note(net, CHANGED_ARCS, arc)
    net.arcs[arc, LOWER], net.arcs[arc, UPPER] = lower, upper
    if _basic_end(net, arc) >= 0:
        _note(net, FAULTS, arc)
    else:
        _move(net, arc, upper if reduced_profit(net, arc) > 0 else lower)


def solve(net: Network, floor: float, most_pivots: int) -> bool:
    """Whether an optimum above `floor` was reached."""
    for _ in range(most_pivots):
        if net.profit[0] <= floor:
            return False
        leaving = _worst_fault(net)
        if leaving < 0:
            return True
        if not _pivot(net, leaving, floor):
            return False
    return False


def settle(net: Network, keeping: bool) -> None:
    """Keep all changes since the last time, which must have been solved, or undo them."""
    arcs, new_arcs = (net.kept_arcs, net.arcs) if keeping else (net.arcs, net.kept_arcs)
    prices, new_prices = (net.kept_prices, net.prices) if keeping else (net.prices, net.kept_prices)
    basic, new_basic = (net.kept_basic, net.basic) if keeping else (net.basic, net.kept_basic)
    for which in (FAULTS, CHANGED_ARCS, CHANGED_NODES):
        for place in range(net.counts[which]):
            item = net.lists[which, place]
            net.listed[which, item] = False
            if which == CHANGED_NODES:
                prices[item], basic[item] = new_prices[item], new_basic[item]
            elif which == CHANGED_ARCS:
                for field in range(PROFIT):
                    arcs[item, field] = new_arcs[item, field]
        net.counts[which] = 0
    net.profit[int(keeping)] = net.profit[1 - int(keeping)]


def reduced_profit(net: Network, arc: int) -> float:
    one, other = 2 * arc, 2 * arc + 1
    rent = net.prices[net.node[one]] * net.weight[one] + net.prices[net.node[other]] * net.weight[other]
    return float(net.arcs[arc, PROFIT] - rent)


def _note(net: Network, which: int, item: int) -> None:
    if not net.listed[which, item]:
        net.listed[which, item], net.lists[which, net.counts[which]] = True, item
        net.counts[which] += 1


def _basic_end(net: Network, arc: int) -> int:
    """The end at the node that the arc balances, or -1 if it is not basic."""
    for end in (2 * arc, 2 * arc + 1):
        if net.basic[net.node[end]] == end:
            return end
    return -1


def _breach(net: Network, arc: int) -> float:
    flow = net.arcs[arc, FLOW]
    return float(max(net.arcs[arc, LOWER] - flow, flow - net.arcs[arc, UPPER]) / net.arcs[arc, UNIT])


def _worst_fault(net: Network) -> int:
    """Among the latest few, the arc that is furthest out of bounds; -1 if none is."""
    worst, most, seen = -1, 0.0, 0
    for place in range(net.counts[FAULTS] - 1, -1, -1):
        arc = net.lists[FAULTS, place]
        breach = _breach(net, arc)
        if breach <= _TOLERANCE:
            net.counts[FAULTS] -= 1
            net.listed[FAULTS, arc], net.lists[FAULTS, place] = False, net.lists[FAULTS, net.counts[FAULTS]]
            continue
        if breach > most:
            worst, most = arc, breach
        seen += 1
        if seen == _FAULTS_SEEN:
            break
    return worst


def _pivot(net: Network, leaving: int, floor: float) -> bool:
    """Without the leaving arc, the nodes that it balanced are a tree whose prices can all shift together."""
    end = _basic_end(net, leaving)
    size, count = _grow_tree(net, net.node[end])
    target = min(max(net.arcs[leaving, FLOW], net.arcs[leaving, LOWER]), net.arcs[leaving, UPPER])
    need = (target - net.arcs[leaving, FLOW]) * (net.weight[end] + net.shift[net.node[end ^ 1]] * net.weight[end ^ 1])
    entering, step = _ratio_test(net, count, need)
    hopeful = entering >= 0 and net.profit[0] - step * abs(need) > floor
    for place in range(size):
        node = net.tree[place]
        if hopeful:
            _note(net, CHANGED_NODES, node)
            net.prices[node] += math.copysign(step, need) * net.shift[node]
        net.shift[node] = 0.0
    if hopeful:
        while net.basic[net.tree[0]] == end:
            node = net.node[entering]
            entering, net.basic[node] = net.basic[node] ^ 1, entering
        _move(net, leaving, target)
    return hopeful


def _grow_tree(net: Network, root: int) -> tuple[int, int]:
    """Fill in `tree`, `shift`, and the `candidates`: the ends there of arcs that could enter. Returns their counts."""
    net.tree[0], net.shift[root] = root, 1.0
    place, size, count = 0, 1, 0
    while place < size:
        node = net.tree[place]
        place += 1
        for position in range(net.starts[node], net.starts[node + 1]):
            end = net.ends[position]
            other = net.node[end ^ 1]
            if net.basic[other] == end ^ 1:
                if other != root:
                    net.tree[size], net.shift[other] = other, -net.shift[node] * net.weight[end] / net.weight[end ^ 1]
                    size += 1
            elif net.basic[node] != end and net.arcs[end >> 1, LOWER] < net.arcs[end >> 1, UPPER]:
                net.candidates[count] = end
                count += 1
    return size, count


def _ratio_test(net: Network, count: int, need: float) -> tuple[int, float]:
    """The candidate that makes up the need at the least loss, or -1; and that loss for each unit of need."""
    entering, least = -1, math.inf
    for place in range(count):
        end = net.candidates[place]
        arc, own = end >> 1, net.shift[net.node[end]] * net.weight[end]
        way = 1.0 if net.arcs[arc, FLOW] == net.arcs[arc, LOWER] else -1.0
        relief = -way * math.copysign(1.0, need) * (own + net.shift[net.node[end ^ 1]] * net.weight[end ^ 1])
        if relief > _TOLERANCE * abs(own):
            loss = max(-way * reduced_profit(net, arc), 0.0)
            if loss < least * relief:
                entering, least = end, loss / relief
    return entering, least


def _move(net: Network, arc: int, flow: float) -> None:
    """Set the flow of an arc that is not basic, and let the basic ones balance it."""
    change = flow - net.arcs[arc, FLOW]
    _note(net, CHANGED_ARCS, arc)
    net.profit[0] += change * net.arcs[arc, PROFIT]
    net.arcs[arc, FLOW] = flow
    for end in (2 * arc, 2 * arc + 1):
        if change * net.weight[end] != 0:
            _balance(net, net.node[end], -change * net.weight[end])


def _balance(net: Network, node: int, need: float) -> None:
    """Pass a node's need on, until the ground or a cycle takes it up."""
    ground = len(net.basic) - 1
    stamp = net.visited[ground] = net.visited[ground] + 1
    last = node
    while net.visited[last] != stamp:
        net.visited[last] = stamp
        last = net.node[net.basic[last] ^ 1]
    while node != last:
        node, need = _pass_on(net, node, need)
    if last != ground:
        returned, node = 1.0, -1
        while node != last:
            end = net.basic[last if node < 0 else node]
            node, returned = net.node[end ^ 1], -returned * net.weight[end ^ 1] / net.weight[end]
        node, need = _pass_on(net, last, need / (1 - returned))
        while node != last:
            node, need = _pass_on(net, node, need)


def _pass_on(net: Network, node: int, need: float) -> tuple[int, float]:
    end = net.basic[node]
    arc, change = end >> 1, need / net.weight[end]
    _note(net, CHANGED_ARCS, arc)
    net.arcs[arc, FLOW] += change
    net.profit[0] += change * net.arcs[arc, PROFIT]
    if not net.arcs[arc, LOWER] <= net.arcs[arc, FLOW] <= net.arcs[arc, UPPER]:
        _note(net, FAULTS, arc)
    return net.node[end ^ 1], -change * net.weight[end ^ 1]


_PRIVATE = (_note, _basic_end, _breach, _worst_fault, _pivot, _grow_tree, _ratio_test, _move, _balance, _pass_on)
HELPERS = (set_bounds, solve, settle, reduced_profit, *_PRIVATE)
