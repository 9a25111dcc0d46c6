"""Simulated annealing over sets of cells, on a quadratic model of the excess delay.

A move takes a few cells across the boundary, with any dead ends that hang on them, and keeps both
sides connected. The other rules may be broken on the way, at a cost. Each set has the prices that
are best for it in the model, which are known in closed form.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tollplan._arrays import Floats, Ints, Mask
from tollplan._jit import kernel
from tollplan.pricing.cordons.cells import AREA, CROSSING, DISTANCE, Cells

# The places of a set's running totals.
_SIZE, _KEY, _CROSSINGS, _LEAKS, _CHARGES, _SEARCHES, _GANTRIES = range(7)
_SMALL_PIECE = 6  # In cells: the most that goes along with the cell that it hangs on.
_COOLING = 50.0  # The first temperature over the last.
# The chance that a move goes on to a further cell. Single cells seldom pay: the boundary must get
# past both carriageways of a road, or all ramps of a junction, at once.
_ONWARD = 0.6
# In first temperatures: the cost of a leak, or a crossing or cell too many. It rises with cooling.
_BREACH = 0.5
_MODULUS, _MULTIPLIER = 2**31 - 1, 48271  # Of Park and Miller's generator.


class BoundaryModel(NamedTuple):
    """With w the charged edges, a price p adds p·slope·w + ½ p²·scale·wᵀ·hessian·w, by slot."""

    slope: Floats  # (slots, edges)
    hessian: NDArray[np.float32]  # (slots, edges, edges) Reading it takes most of the time.
    scale: float
    lowest: float  # The range of a price.
    highest: float
    crossing_cost: float
    gantry_cost: float = 0.0


class Schedule(NamedTuple):
    moves: int
    unheeded: int  # Sets met within so many moves do not count, being too like the start.
    temperature: float
    most_nodes: int
    max_crossings: int
    seed: int


class _Annealing(NamedTuple):
    inside: Mask  # By cell.
    charged: Mask  # By edge.
    crossed: Mask
    totals: Ints
    needs: Ints  # By gantry: how many crossings need it.
    capped: Ints  # How many charged edges have each of the ceilings.
    pull: Floats  # (slots, edges) hessian·w
    terms: Floats  # (2, slots) slope·w and wᵀ·hessian·w
    trial: Floats  # The same after a move.
    prices: Floats
    group: Ints  # The cells of a move.
    changed: Ints  # The edges that it charges or frees.
    queue: Ints
    seen: Ints  # By cell: the last search that reached it.


def anneal(
    cells: Cells, model: BoundaryModel, schedule: Schedule, inside: Mask, tried: Ints
) -> tuple[Mask, Floats] | None:
    """The best set met whose key is not among the sorted `tried`, and its prices.

    Of two sets, the better breaks the rules less. Both sides of `inside` must be connected.
    """
    count = len(inside)
    edges = len(cells.tail)
    slots = len(model.slope)
    walk = _Annealing(
        np.zeros(count, dtype=bool),
        np.zeros(edges, dtype=bool),
        np.zeros(edges, dtype=bool),
        np.zeros(7, dtype=np.int64),
        np.zeros(len(cells.gantry), dtype=np.int64),
        np.zeros(len(cells.ceilings), dtype=np.int64),
        np.zeros((slots, edges)),
        np.zeros((2, slots)),
        np.zeros((2, slots)),
        np.zeros(slots),
        np.zeros(count, dtype=np.int64),
        np.zeros(edges + 1, dtype=np.int64),
        np.zeros(count, dtype=np.int64),
        np.zeros(count, dtype=np.int64),
    )
    best = inside.copy()
    prices = np.zeros(slots)
    return (best, prices) if _anneal(cells, model, schedule, walk, tried, best, prices) else None


@kernel
def _anneal(
    cells: Cells,
    model: BoundaryModel,
    schedule: Schedule,
    walk: _Annealing,
    tried: Ints,
    best: Mask,
    prices: Floats,
) -> bool:
    """Starts from `best`, and leaves its answer there and in `prices`."""
    count = 0
    for cell in range(len(best)):
        walk.group[count], walk.inside[cell] = cell, best[cell]
        count += best[cell]
    random = schedule.seed % (_MODULUS - 1) + 1
    cell_size = cells.size.sum() / len(best)
    least = (np.inf, np.inf, np.inf)
    energy = np.inf
    breach = 0.0
    breach_cost = _BREACH * schedule.temperature
    cooled = 1.0
    cooling = _COOLING ** (1 / schedule.moves)
    for move in range(schedule.moves + 1):
        cooled *= cooling
        if move:
            count, random = _draw_move(cells, walk, random)
            if not count:
                continue
        changes = _recount(cells, walk, count)
        trial = _energy(cells, model, walk, changes)
        totals = walk.totals
        faults = totals[_LEAKS] + (totals[_CHARGES] == 0)
        faults += max(totals[_CROSSINGS] - schedule.max_crossings, 0)
        surplus = max(totals[_SIZE] - schedule.most_nodes, 0) / cell_size
        rise = trial - energy + breach_cost * cooled * (faults + surplus - breach)
        random = random * _MULTIPLIER % _MODULUS
        is_taken = rise < -schedule.temperature / cooled * np.log(random / _MODULUS)
        is_best = move >= schedule.unheeded and (float(faults), surplus, trial) < least
        is_best = is_best and not _holds(tried, totals[_KEY])
        # This test costs most, and most moves have failed before it.
        if move and (is_taken or is_best) and not _leaves_one_piece(cells, walk, count):
            is_taken = is_best = False
        if is_best:
            least = float(faults), surplus, trial
            for other in range(len(best)):
                best[other] = walk.inside[other]
            for slot in range(len(prices)):
                prices[slot] = walk.prices[slot]
        if is_taken:
            energy = trial
            breach = faults + surplus
            _commit(model, walk, changes)
        else:
            for cell in walk.group[:count]:
                walk.inside[cell] = not walk.inside[cell]
            _recount(cells, walk, count)
    return least[0] < np.inf


@kernel
def _pick(cells: Cells, walk: _Annealing, random: int) -> tuple[int, int]:
    """An end of a random edge across the boundary, and the generator's next state."""
    while True:
        random = random * _MULTIPLIER % _MODULUS
        half = random * 2 * len(cells.tail) // _MODULUS
        tail = cells.tail[half // 2]
        head = cells.head[half // 2]
        if walk.inside[tail] != walk.inside[head]:
            return (tail if half % 2 else head), random


@kernel
def _gather(cells: Cells, walk: _Annealing, cell: int, count: int) -> int:
    """Take a cell across, with the small pieces that only it joins to its side.

    They are added to the `count` in `group`. Returns the new count: the same if the cell must stay.
    """
    if cells.is_held[cell]:
        return count
    side = walk.inside[cell]
    before = walk.totals[_SEARCHES]
    end = count + 1
    walk.group[count], stays, largest = cell, False, (0, 0)
    for root in cells.neighbour[cells.start[cell] : cells.start[cell + 1]]:
        if walk.inside[root] == side and walk.seen[root] <= before:
            piece = _small_piece(cells, walk, cell, root, before)
            stays = stays or not piece
            largest = (piece, end) if piece > largest[0] else largest
            for position in range(piece):
                walk.group[end], end = walk.queue[position], end + 1
    if not stays:  # All pieces are small, and one must be left to make the side.
        size, begin = largest
        end = end - size if size else count
        for position in range(begin, end if size else 0):
            walk.group[position] = walk.group[position + size]
    for position in range(count, end):
        walk.inside[walk.group[position]] = not side
    return end


@kernel
def _draw_move(cells: Cells, walk: _Annealing, random: int) -> tuple[int, int]:
    """Take across a trail of cells from the boundary. Returns the size of `group`, and `random`."""
    cell, random = _pick(cells, walk, random)
    side = walk.inside[cell]
    count = 0
    while True:
        if walk.inside[cell] == side:
            before = count
            count = _gather(cells, walk, cell, count)
            if count == before:
                return count, random
        random = random * _MULTIPLIER % _MODULUS
        if random > _ONWARD * _MODULUS:
            return count, random
        random = random * _MULTIPLIER % _MODULUS
        first, end = cells.start[cell], cells.start[cell + 1]
        ahead = cells.neighbour[first + random * (end - first) // _MODULUS]
        cell = ahead if walk.inside[ahead] == side else cell


@kernel
def _small_piece(cells: Cells, walk: _Annealing, cell: int, root: int, before: int) -> int:
    """Put in `queue` what the root reaches without the cell. 0 if that is large or held."""
    walk.totals[_SEARCHES] += 1
    side = walk.inside[cell]
    seen = walk.seen
    queue = walk.queue
    stamp = walk.totals[_SEARCHES]
    queue[0] = root
    seen[root] = stamp
    seen[cell] = stamp
    position = 0
    end = 1
    while position < end:
        here = queue[position]
        position = position + 1
        if cells.is_held[here] or end > _SMALL_PIECE:
            return 0
        for other in cells.neighbour[cells.start[here] : cells.start[here + 1]]:
            if walk.inside[other] == side and seen[other] != stamp:
                if seen[other] > before:
                    return 0
                queue[end], seen[other], end = other, stamp, end + 1
    return end


@kernel
def _leaves_one_piece(cells: Cells, walk: _Annealing, count: int) -> bool:
    """Whether the neighbours on the side that the group has just left are still joined."""
    walk.totals[_SEARCHES] += 2
    seen = walk.seen
    queue = walk.queue
    stamp = walk.totals[_SEARCHES]
    side = not walk.inside[walk.group[0]]
    waiting = 0
    for cell in walk.group[:count]:
        for other in cells.neighbour[cells.start[cell] : cells.start[cell + 1]]:
            if walk.inside[other] == side and seen[other] != stamp - 1:
                queue[0], seen[other], waiting = other, stamp - 1, waiting + 1
    seen[queue[0]], waiting, position, end = stamp, waiting - 1, 0, 1
    while waiting > 0 and position < end:
        here = queue[position]
        position = position + 1
        for other in cells.neighbour[cells.start[here] : cells.start[here + 1]]:
            if walk.inside[other] == side and seen[other] != stamp:
                waiting -= seen[other] == stamp - 1
                queue[end], seen[other], end = other, stamp, end + 1
    return waiting == 0


@kernel
def _recount(cells: Cells, walk: _Annealing, count: int) -> int:
    """Bring the totals up to date after the group has crossed. Returns the size of `changed`."""
    totals = walk.totals
    changes = 0
    for cell in walk.group[:count]:
        sign = 1 if walk.inside[cell] else -1
        totals[_SIZE] += sign * cells.size[cell]
        totals[_KEY] += sign * cells.key[cell]
    for cell in walk.group[:count]:
        for edge in cells.edge[cells.edge_start[cell] : cells.edge_start[cell + 1]]:
            tail, head = walk.inside[cells.tail[edge]], walk.inside[cells.head[edge]]
            crossed = tail != head and (head or CROSSING <= cells.charge <= DISTANCE)
            charged = tail and head if cells.charge == DISTANCE else crossed
            charged |= cells.charge == AREA and head and cells.tail[edge] == cells.head[edge]
            if crossed != walk.crossed[edge]:
                walk.crossed[edge] = crossed
                totals[_CROSSINGS] += (1 if crossed else -1) * cells.crossings[edge]
                for gantry in cells.gantry[cells.gantry_start[edge] : cells.gantry_start[edge + 1]]:
                    totals[_GANTRIES] -= walk.needs[gantry] > 0
                    walk.needs[gantry] += 1 if crossed else -1
                    totals[_GANTRIES] += walk.needs[gantry] > 0
            if charged != walk.charged[edge]:
                sign = 1 if charged else -1
                walk.charged[edge] = charged
                totals[_LEAKS] += sign * cells.leaks[edge]
                totals[_CHARGES] += sign * cells.charges[edge]
                walk.capped[cells.ceiling[edge]] += sign
                walk.changed[changes], changes = edge, changes + 1
    return changes


@kernel
def _energy(cells: Cells, model: BoundaryModel, walk: _Annealing, changes: int) -> float:
    """The model's value after a move. It fills `trial` and `prices`."""
    level = 0
    while level < len(walk.capped) - 1 and not walk.capped[level]:
        level += 1
    gain = loss = 0.0
    for slot in range(len(walk.prices)):
        linear, square = walk.terms[0, slot], walk.terms[1, slot]
        for position in range(changes):
            edge = walk.changed[position]
            sign = 2.0 * walk.charged[edge] - 1.0
            row = model.hessian[slot, edge]
            pull = walk.pull[slot, edge] + sign * row[edge] / 2
            for other in walk.changed[:position]:
                pull += row[other] if walk.charged[other] else -row[other]
            linear = linear + sign * model.slope[slot, edge]
            square = square + 2 * sign * pull
        walk.trial[0, slot] = linear
        walk.trial[1, slot] = square
        curvature = model.scale * max(square, 0.0)
        price = -linear / curvature if curvature else model.highest * (linear < 0)
        price = min(max(price, model.lowest), model.highest, cells.ceilings[level])
        change = price * (linear + price * curvature / 2)
        gain = gain + min(change, 0.0)
        loss = loss + max(change, 0.0)
        walk.prices[slot] = price
    # A price of 0 would avoid the loss, but would leave no slope to follow.
    cost = model.crossing_cost * float(walk.totals[_CROSSINGS])
    return (gain if gain else loss) + cost + model.gantry_cost * float(walk.totals[_GANTRIES])


@kernel
def _commit(model: BoundaryModel, walk: _Annealing, changes: int) -> None:
    for slot in range(len(walk.prices)):
        walk.terms[0, slot], walk.terms[1, slot] = walk.trial[0, slot], walk.trial[1, slot]
        pull = walk.pull[slot]
        for edge in walk.changed[:changes]:
            sign = 2.0 * walk.charged[edge] - 1.0
            row = model.hessian[slot, edge]
            for other in range(len(pull)):
                pull[other] += sign * row[other]


@kernel
def _holds(keys: Ints, key: int) -> bool:
    low = 0
    high = len(keys)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keys[middle] < key else (low, middle)
    return low < len(keys) and keys[low] == key
