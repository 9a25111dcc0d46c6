"""Sets of nodes that obey a design's rules, made without any knowledge of the traffic."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra, maximum_flow

from tollplan._arrays import Floats, Mask
from tollplan.pricing import tuning
from tollplan.pricing.cordons.annealing import BoundaryModel, Schedule, anneal
from tollplan.pricing.cordons.boundary_rules import BoundaryRules
from tollplan.pricing.cordons.cells import Partition

_UNCUT = 10**4  # The capacity of a road that no boundary may cross.


def with_example(design: BoundaryRules) -> BoundaryRules | None:
    """The design with a cordon that obeys it, or None if none is found."""
    random = np.random.default_rng(0)
    inside = design.example
    if inside is not None and design.breach(inside) is None:
        return design
    centres = np.unique(design.head[(design.ceiling > 0) & (design.weight > 0)])
    # Where few roads meet, few gantries are needed.
    roads = np.bincount(design.head, design.counted, len(design.around))[centres]
    centres = centres[np.argsort(roads + random.random(len(centres)), kind="stable")]
    for attempt in range(tuning.FIRST_CORDON_ATTEMPTS if len(centres) else 0):
        centre = random.choice(centres) if attempt % 2 else centres[attempt // 2 % len(centres)]
        core = design.around if design.around.any() else design.mask([centre])
        inside = ring(design, core, distances(design, core, random), 0, random)
        if inside is not None and not design.breach(inside := _simplest(design, inside, random)):
            return replace(design, example=inside)
    return None


def with_room(design: BoundaryRules) -> BoundaryRules:
    """The design with room for the smallest cordon found that holds `around`."""
    random = np.random.default_rng(0)
    loose = design.limited(None)
    sizes: list[int] = []
    for _ in range(tuning.FIRST_CORDON_ATTEMPTS // 4):
        if (inside := closed(loose, design.around, random)) is None:
            continue
        inside = _simplest(loose, inside, random)
        roomy = replace(loose, needed_nodes=int(inside.sum()), example=inside)
        if roomy.breach(inside) is None and roomy.needed_nodes < min(sizes, default=np.inf):
            design = roomy.limited(design.max_crossings)
            sizes.append(roomy.needed_nodes)
            if roomy.needed_nodes <= max(loose.most_nodes(inside), loose.around.sum()):
                break
    return design


def distances(design: BoundaryRules, core: Mask, random: np.random.Generator) -> Floats:
    """How far each node is from some others, in roads of a slightly random length."""
    roads = design.graph(design.tail >= 0, random.uniform(1, 2, len(design.link)))
    return np.asarray(dijkstra(roads, False, np.flatnonzero(core), min_only=True))


def ring(
    design: BoundaryRules, core: Mask, distance: Floats, size: int, random: np.random.Generator
) -> Mask | None:
    """A core and the nodes nearest to it, reshaped if that has too many crossings."""
    rank = np.argsort(np.argsort(distance, kind="stable"))
    inside = closed(design, core | (rank < size), random)
    limit = design.max_crossings
    if inside is None or limit is None or design.crossings(inside) <= limit:
        return inside
    near = core | (rank < size // 3)
    most = design.most_nodes(core)
    far = rank >= (min(2 * size + core.sum(), most) if size else most)
    return closed(design, _least_cut(design, near, far & ~near), random)


def closed(design: BoundaryRules, nodes: Mask, random: np.random.Generator) -> Mask | None:
    """The nodes, joined and without leaks or holes. None if that leaves no outside."""
    tail = design.tail
    head = design.head
    part = design.part_of(nodes)
    inside = nodes & part
    piece = design.pieces(inside[tail] & inside[head])
    if len(np.unique(piece[inside])) > 1:
        length = random.uniform(1, 2, len(tail)) * np.where(design.free, 3.0, 1.0)
        length[inside[tail] & inside[head]] = 1e-6
        root = random.choice(np.flatnonzero(inside))
        before = dijkstra(design.graph(tail >= 0, length), False, root, True)[1]
        before[root], ends = root, np.flatnonzero(inside)
        while len(ends := before[ends][~inside[before[ends]]]):
            inside[ends] = True
    while design.charge != "distance" and (leaks := design.charged(inside) & design.free).any():
        inside[tail[leaks]] = inside[head[leaks]] = True
    if not (outside := part & ~inside).any():
        return None
    piece = design.pieces(outside[tail] & outside[head])
    return np.asarray(part & (piece != np.bincount(piece[outside]).argmax()))


def mended(design: BoundaryRules, inside: Mask, random: np.random.Generator) -> Mask | None:
    """A cordon that obeys the rules, from one that is `closed`."""
    if design.breach(inside) is not None:
        inside = _simplest(design, inside, random)
    return None if design.breach(inside) else inside


def schedule(design: BoundaryRules, inside: Mask, moves: int, heat: float, seed: int) -> Schedule:
    """An annealing under the design's limits."""
    limit = len(design.link) if design.max_crossings is None else design.max_crossings
    return Schedule(moves, 0, float(heat), design.most_nodes(inside), limit, seed)


def _simplest(design: BoundaryRules, inside: Mask, random: np.random.Generator) -> Mask:
    """A set that breaks the rules as little as can be found, and then has few crossings."""
    partition = Partition.about(design, inside, tuning.MENDING_EDGES, random)
    nothing = BoundaryModel(np.zeros((0, 0)), np.zeros((0, 0, 0), np.float32), 0.0, 0.0, 0.0, 0.1)
    moves = tuning.MENDING_MOVES * len(partition.cells.tail)
    plan = schedule(design, inside, moves, 1.0, int(random.integers(2**31)))
    start = partition.cells_of(inside)
    untried = np.zeros(0, dtype=np.int64)
    annealed = anneal(partition.cells, nothing, plan, start, untried)
    return inside if annealed is None else partition.nodes_of(annealed[0])


def _least_cut(design: BoundaryRules, near: Mask, far: Mask) -> Mask:
    """The set with the fewest crossings that holds the `near` nodes and none of the `far`."""
    size = len(near)
    node = np.where(near, size, np.where(far, size + 1, np.arange(size))).astype(np.int32)
    ends = node[design.head], node[design.tail]
    capacity = np.where(design.free & (design.charge != "distance"), _UNCUT, design.counted)
    arcs = csr_array((capacity.astype(np.int32), ends), (size + 2, size + 2))
    arcs = arcs if design.charge == "entry" else arcs + arcs.T
    spare = arcs - maximum_flow(arcs, size, size + 1).flow
    reached = breadth_first_order(spare > 0, size, return_predecessors=False)
    return np.isin(node, reached)
