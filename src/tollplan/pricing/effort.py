"""How hard to search. Every choice that depends on the size of the network is made here.

Size is `sweep_work`, the cost of one iteration of an assignment. Work is counted in that unit and
never by the clock, so that a seed gives the same scheme however fast the machine is.
"""

from dataclasses import dataclass, replace

import numpy as np

from tollplan.network.model import Network
from tollplan.pricing.tuning import SAME_VALUE

# What an iteration costs in Python, whatever the network, in arc visits.
_OVERHEAD = 30_000
# Below this the work is mostly Python's, so threads would queue for the GIL.
_TINY = 45_000
# Below this an assignment takes well under a millisecond, so thousands of them are cheap.
_SMALL = 100_000
# Above this an assignment takes so long that only one start is affordable.
_LARGE = 5_000_000
_LARGE_IN_SLICES = (
    20_000_000  # Their balancing shares threads less well, so tasks do so for longer.
)
# Below this, starting a thread for the second of two assignments costs more than it saves.
_WORTH_A_THREAD = 200_000
# The work of PBCD's starts together: each start takes many thousands of iterations.
_PBCD_WORK = 5e6
_PBCD_STARTS = (2, 48)
# The work of one start of Powell's method, which is enough for about 20 prices on a small network.
_POWELL_WORK, _LEAST_POWELL_EVALUATIONS = 4e8, 60
# The most work that exhaustive search takes on: about ten million small assignments.
_EXHAUSTIVE_WORK = 3e11
# The least and the most work of one search for few first-best tolls.
_FIRST_BEST_WORK = (6e9, 2e10)
# The work of shortlisting other sites for one toll point, and the least and most that are tried.
_ALTERNATIVES_WORK = 6e5
_ALTERNATIVES = (5, 20)
# The work of one round of moving sites. It covers twice the sites that scoring tries by default.
_MOVING_WORK, _LEAST_SLICED_MOVING = 1e7, 0.2
_SLICED_MOVES_AGAIN = 5e-3
# Up to this many candidates, branch and bound has a chance to prove a minimum.
_PROVABLE_POINTS = 100
# The sites in the default search's dense model.
MODEL_SITES = 2500

# The work of the default search for one toll. It is divided by a power of the budget, since chance
# errors in many places average out. Below the budget here it gets no more.
_SEARCH_WORK, _AVERAGING, _FEW_TOLLS = 4.1e10, 0.75, 25
# In evaluations of ψ: the most that a search takes, and the least that pays for a population.
_MOST_EVALUATIONS, _POPULATION_EVALUATIONS = 22_000, 200
# In slices an evaluation costs several times as much. But the objective has fewer kinks, and a
# search without slices has proposed good schemes. So a network of this work gets so many
# evaluations, and others more or fewer, by this power of their work.
_SLICED_WORK, _SLICED_EVALUATIONS, _SLICED_FALL = 5e5, 750, 0.45
# What a chain takes from a proposal, and a later task.
_SLICED_START_COST, _SLICED_TASK_COST = 50, 30
# The search without slices gets this share of the usual work, up to so many evaluations.
_PROPOSING_SHARE, _MOST_PROPOSING_EVALUATIONS = 0.25, 2500
# A screenline is proposed for each so many evaluations, up to the second figure.
_EVALUATIONS_A_CUT, _MOST_CUTS = 100, 6
# Few sites leave few swaps to try. Above a base that pays for a second population, each pair of
# sites earns some evaluations, and more where there are more other sites that it could go with.
_BASE_EVALUATIONS, _LEAST_PER_PAIR, _PER_PAIR_AND_SITE = 3000, 2, 0.05
# What a chain takes to build a scheme and polish it, a later task on average, and a swap.
_START_COST, _TASK_COST, _SWAP_COST = 65, 30, 10
_MOST_SWAPS, _LEAST_RENEWALS, _USUAL_WIDTH = 5, 3, 8
# However large the network, the default work pays for one scheme and five renewals of it.
_LEAST_EVALUATIONS = _START_COST + 5 * _SWAP_COST

# Of an assignment, as a share of ψ. Its true error is far below this bound.
FINE_ACCURACY = 4e-3
# Enough to tell a good move from a bad one, and what a long search needs to tell close ones apart.
ROUGH_ACCURACY, _SWAP_ACCURACY = 0.1, 0.02


@dataclass(frozen=True)
class Polish:
    """How finely prices are set: in `stages` of less smoothing, to a share of the delay."""

    stages: int
    evaluations: int
    precision: float
    accuracy: float = FINE_ACCURACY
    rounds: bool = True  # Whether to seek the best allowed prices, or just to take the nearest.


@dataclass(frozen=True)
class Scanning:
    """How a cordon's price is sought: on a grid, whose best `peaks` are then refined."""

    ratio: float  # Between two prices of the grid.
    peaks: int
    precision: float  # As a share of the price.
    accuracy: float  # Of an assignment, as a share of the possible saving: on the grid,
    fine_accuracy: float  # and near a peak.


@dataclass(frozen=True, kw_only=True)
class SearchPlan:
    """The work of the default search for one budget."""

    starts: int  # Schemes that a population begins with. 0 where only one scheme is affordable.
    width: int  # Tasks in each later round.
    rounds: int  # At most, in all.
    least_populations: float  # How many are bred even where they hardly differ.
    swaps: int  # In each chain.
    cuts: int = 0  # How many screenlines are proposed.
    proposals: int = 0  # How many schemes a search without slices proposes.
    given_stride: int = 2  # Every so many of the first chains start from a given scheme.
    renewals: int = 0  # Of a first scheme that is sharpened, if there is one.
    accuracy: float  # Of a chain's assignments, as a share of ψ.
    glance: Polish = Polish(stages=1, evaluations=5, precision=3e-3, accuracy=0.03, rounds=False)
    rough: Polish  # Enough to rank schemes.
    final: Polish
    finalists: int
    moves_again: float = 0.0  # A round of moving sites is followed by another if it gains this.
    tries_fewer: bool  # Whether a last round looks for as good a scheme with one toll less.
    first_best_work: float  # 0 where the linear program would cost too much.


@dataclass(frozen=True, kw_only=True)
class Effort:
    """The work that each method may do on one network."""

    sweep_work: int = 0
    share: float = 1.0  # Of the default work.
    is_sliced: bool = False  # Whether travellers go in slices.

    most_evaluations: int = _MOST_EVALUATIONS

    second_start: bool = True  # Whether prices on given points are sought from both ends.
    random_starts: int = 0  # For the prices on given points.
    polish: Polish
    rough_polish: Polish = Polish(stages=2, evaluations=10, precision=3e-3, accuracy=0.03)
    final_polish: Polish = Polish(stages=3, evaluations=25, precision=3e-4, accuracy=0.03)
    tight_accuracy: float = SAME_VALUE / 30  # Of an assignment that decides between close schemes.
    record_accuracy: float = 1e-7  # Of the assignment that confirms a task's best scheme yet.
    # Of an assignment that may rule out a neighbouring price at half the cost. 0 for none.
    screening_accuracy: float = 0.0
    rounds_again: bool = True  # In stages, if a polish ends nearest to prices so rounded before.
    scan: Scanning
    budget_probes: int = 8  # How many budgets are tried for the one that is most worthwhile.
    least_budget_share: float = 0.25  # What each budget of a sweep gets, at least.
    probe_share: float = 0.25  # What each trial budget of a search for a target gets.

    @staticmethod
    def for_network(network: Network, slices: int = 1) -> "Effort":
        """The default effort."""
        demand = network.demand
        origins = np.unique(demand.user_class * len(network.zones) + demand.origin)
        work = slices * len(origins) * len(network.links) + _OVERHEAD
        by_size = (
            _SMALL_EFFORT if work < _SMALL else _MEDIUM_EFFORT if work < _LARGE else _LARGE_EFFORT
        )
        if slices > 1:  # Anything finer would only fit the slices.
            by_size = _MEDIUM_EFFORT if by_size is _SMALL_EFFORT else by_size
            by_size = replace(by_size, record_accuracy=np.inf, tight_accuracy=1e-5)
        return replace(by_size, sweep_work=work, is_sliced=slices > 1)

    def scaled(self, share: float) -> "Effort":
        """A multiple of this effort."""
        return replace(self, share=self.share * share)

    def for_proposals(self, share: float) -> "Effort":
        """That of the search without slices, which proposes schemes to one that has a `share`."""
        most = int(_MOST_PROPOSING_EVALUATIONS / _PROPOSING_SHARE)
        rough = replace(_MEDIUM_EFFORT.rough_polish, rounds=False)
        return replace(
            self,
            share=_PROPOSING_SHARE * share,
            most_evaluations=most,
            rough_polish=rough,
            record_accuracy=np.inf,
        )

    def times(self, count: int) -> int:
        """A default count at this effort, and at least one."""
        return max(round(self.share * count), 1)

    def plan(self, sites: int, max_tolls: int) -> SearchPlan:
        """Share out the evaluations of ψ that the default search can afford."""
        if self.is_sliced:
            return self._plan_in_slices()
        usual = self._evaluations(sites, max_tolls)
        evaluations = self.share * usual
        # More work makes rounds both wider and more, and a cluster needs the width.
        widest = _USUAL_WIDTH * max(self.share, 1) ** 0.3
        width = 2 * int(np.clip((evaluations / 150) ** 0.5, 1, widest / 2))
        swaps = int(np.clip(evaluations / width / (4 * _SWAP_COST) - 1, 0, _MOST_SWAPS))
        left = evaluations - width * (_START_COST + _SWAP_COST * swaps)
        plan = SearchPlan(
            starts=width,
            width=width,
            rounds=1 + max(round(left / (width * (_TASK_COST + _SWAP_COST * swaps / 2))), 0),
            least_populations=self.share * (6 if self.is_tiny else 1),
            swaps=swaps,
            cuts=min(int(evaluations / _EVALUATIONS_A_CUT), _MOST_CUTS),
            accuracy=_SWAP_ACCURACY if swaps == _MOST_SWAPS else ROUGH_ACCURACY,
            rough=self.rough_polish,
            final=self.final_polish,
            finalists=width if self.is_tiny else 2,
            tries_fewer=self.is_tiny,
            # Solving the program once costs about a sweep for each site.
            first_best_work=evaluations / 8 * self.sweep_work * (evaluations > 30 * sites),
        )
        least = min(usual, evaluations)
        if least > _POPULATION_EVALUATIONS:
            return plan
        # More than the default work begins with the default's one scheme, so it does no worse.
        is_bred = evaluations > _POPULATION_EVALUATIONS
        spare = (least if is_bred else evaluations) - _START_COST
        renewals = max(int(spare / _SWAP_COST), _LEAST_RENEWALS)
        plan = replace(
            plan, renewals=renewals, rough=replace(_LONE_POLISH, rounds=plan.rough.rounds)
        )
        if is_bred:
            return plan
        return replace(
            plan, starts=0, rounds=1, finalists=int(self.side_by_side), tries_fewer=False
        )

    def _plan_in_slices(self) -> SearchPlan:
        by_size = (_SLICED_WORK / self.sweep_work) ** _SLICED_FALL
        evaluations = self.share * _SLICED_EVALUATIONS * by_size
        widest = _USUAL_WIDTH * max(self.share, 1) ** 0.3
        width = 2 * int(np.clip((evaluations / 80) ** 0.5, 1, widest / 2))
        starts = width if evaluations >= width * _SLICED_START_COST else 0
        left = evaluations - width * _SLICED_START_COST
        return SearchPlan(
            starts=starts,
            width=width,
            rounds=1 + max(round(left / (width * _SLICED_TASK_COST)), 0),
            least_populations=self.share,
            swaps=1,
            proposals=2 * width if width > 2 else width,
            given_stride=1,
            accuracy=ROUGH_ACCURACY,
            rough=_SLICED_POLISH,
            final=replace(_SLICED_POLISH, stages=2) if self.side_by_side else _SLICED_POLISH,
            finalists=int(self.side_by_side or starts > 0),
            moves_again=_SLICED_MOVES_AGAIN,
            tries_fewer=False,
            first_best_work=0.0,
        )

    def _evaluations(self, sites: int, max_tolls: int) -> float:
        # The dense algebra around an evaluation, at some thousand operations to an arc visit.
        algebra = (2 * min(sites, MODEL_SITES) + 3 * max_tolls) * max_tolls**2 / 3000
        work = _SEARCH_WORK / max(max_tolls, _FEW_TOLLS) ** _AVERAGING
        affordable = max(work / (self.sweep_work + algebra), _LEAST_EVALUATIONS)
        per_pair = max(_LEAST_PER_PAIR, _PER_PAIR_AND_SITE * sites)
        return float(
            min(affordable, self.most_evaluations, _BASE_EVALUATIONS + per_pair * sites**2)
        )

    @property
    def is_tiny(self) -> bool:
        """Whether assignments cost so little that every toll can be polished and tested fully."""
        return self.sweep_work < _TINY

    @property
    def side_by_side(self) -> bool:
        """Whether tasks run at once. On a large network, each one's sweeps fill the threads."""
        return self.sweep_work < (_LARGE_IN_SLICES if self.is_sliced else _LARGE)

    @property
    def assigns_in_pairs(self) -> bool:
        return self.sweep_work >= _WORTH_A_THREAD

    @property
    def alternatives(self) -> int:
        """How many other sites are tried in the place of each toll point."""
        return int(np.clip(_ALTERNATIVES_WORK / self.sweep_work, *_ALTERNATIVES))

    @property
    def moved_sites(self) -> int:
        """How many of a scheme's sites are tried elsewhere, however short the search.

        In slices each try costs several times as much, so a short search has fewer.
        """
        share = max(self.share, _LEAST_SLICED_MOVING if self.is_sliced else 1)
        return int(share * _MOVING_WORK / max(self.sweep_work, _SMALL))

    @property
    def pbcd_starts(self) -> int:
        return self.times(int(np.clip(_PBCD_WORK / self.sweep_work, *_PBCD_STARTS)))

    @property
    def powell_evaluations(self) -> int:
        """For each start, at about three iterations an evaluation."""
        return self.times(max(int(_POWELL_WORK / (3 * self.sweep_work)), _LEAST_POWELL_EVALUATIONS))

    @property
    def exhaustive_assignments(self) -> int:
        return int(_EXHAUSTIVE_WORK / self.sweep_work)

    @property
    def first_best_work(self) -> float:
        return self.share * float(np.clip(1e4 * self.sweep_work, *_FIRST_BEST_WORK))

    def tries_proof(self, points: int) -> bool:
        return points <= _PROVABLE_POINTS


_SLICED_POLISH = Polish(stages=1, evaluations=10, precision=3e-3, accuracy=0.03, rounds=False)
_LONE_POLISH = Polish(stages=3, evaluations=8, precision=3e-3, accuracy=0.03)
_FULL_POLISH = Polish(stages=8, evaluations=100, precision=1e-6)
_SMALL_EFFORT = Effort(
    random_starts=6,
    polish=_FULL_POLISH,
    final_polish=_FULL_POLISH,
    rough_polish=Polish(stages=3, evaluations=12, precision=3e-3, accuracy=0.01),
    scan=Scanning(1.05, 4, 1e-6, 1e-6, 1e-8),
    budget_probes=14,
    least_budget_share=0.5,
    probe_share=0.5,
)
_MEDIUM_EFFORT = Effort(
    record_accuracy=1e-5,
    polish=Polish(stages=4, evaluations=25, precision=3e-4),
    scan=Scanning(1.25, 3, 1e-3, 1e-4, 1e-6),
)
_LARGE_EFFORT = Effort(
    second_start=False,
    record_accuracy=np.inf,
    screening_accuracy=1e-4,
    rounds_again=False,
    polish=Polish(stages=3, evaluations=8, precision=3e-3),
    scan=Scanning(1.7, 2, 2e-2, 2e-3, 1e-4),
)
