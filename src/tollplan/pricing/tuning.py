"""The search's tuning values, with their reasons. `effort.py` has those that depend on size.

A *value* is an objective's, where 1 is the whole possible saving. ρ sets how little the objective
is smoothed. Accuracies bound an assignment's excess cost, in the unit of values.
"""

import numpy as np

# Values closer than this are the same. It is a ten-thousandth of a percentage point.
SAME_VALUE = 1e-6

# Assignments within a search. A tighter gap is rounding, and a warm start needs few iterations.
TIGHTEST_GAP, WARM_ITERATIONS = 1e-13, 60

# The quadratic model. It is dense, so it holds the congestion of only this many links.
MODEL_CONGESTED_LINKS = 800
# The changes in cost over which the model averages the response of flows, in typical delays.
MODEL_REACHES = np.array([0.1, 0.3, 0.9])
# Links outside the model are congested too, and slopes steepen as flow is pushed onto a link.
MODEL_STEEPENING = 3.0
MODEL_DAMPING = 0.02  # Added to its diagonal, since sites along one road make it singular.
# Without the model: the random columns that estimate its diagonal, the change in a cycle's cost
# that they average over, and the toll that is taken to move a link's flow to the optimum.
CURVATURE_SAMPLES, CURVATURE_REACH, SECANT_REACH = 48, 0.3, 1.5

# Prices on given sites.
DESCENT_MEMORY = 12  # The steps that L-BFGS remembers.
SHARP_RHO = 30.0  # Near enough to the true objective to judge a rounding or an idle toll.
ROUNDING_STAGES = 3  # Prices are rounded a part at a time, so that the rest can make up for it.
SCREENING_MARGIN = 5.0  # A rough assignment's value seldom errs by more than this × its accuracy.

# The net benefit. With a spread it can exceed the possible saving, and values are measured from
# this multiple of what marginal-cost tolls bring.
BENEFIT_HEADROOM = 1.25
# Where a scheme gains little beside that, tolerances are shares of this multiple of its gain, but
# are no finer than the second figure.
GAIN_HEADROOM, LEAST_FINENESS = 4.0, 0.03
# Its gradient is a difference over a nudge. A smaller one would only see the steps between slices.
LEAST_NUDGE = 0.01
NUDGE_ACCURACY = 0.1  # Its value errs with the flows, and not with their square as a blend's does.
# A site's cost is known and its gain is a guess, so the model counts this share of the cost.
NEW_SITE_COST_SHARE = 0.5

# The search's last polish where there are slices, on as many as score the result.
REFINING_RHO, REFINING_STAGES, REFINING_EVALUATIONS, REFINING_PRECISION = 8.0, 2, 10, 1e-3
RUNNERS_UP = 8  # The unlike schemes whose parts are tried again there.
SINGLE_SITE_PARTS = 4  # The tasks that try single sites there.
REFINING_SHARE = 0.2  # Of a time limit.

# Screenlines: the pairs between which a cut is sought, the range of the share of all nodes that
# each side starts with, and how many links it may have, as a multiple of the budget.
CUT_TRIES = 60
CUT_SIDES = (0.02, 0.45)
CUT_OVERSHOOT = 2.0
CUT_SHARED_FLOW = 0.7  # None is proposed that shares more of its traffic with a better one.
SCALING_STEPS = 4  # To find the common level of a proposal's prices.
PLAIN_SHARE = 0.25  # Of a time limit, for the search without slices.

# Building a scheme: it grows past the budget, so that early choices can be undone, by a ratio in
# each step. Pruning takes smaller steps, since its errors last.
GROWTH_OVERSHOOT, GROWTH_RATIO, PRUNING_RATIO = 1.5, 1.6, 1.15
# In later populations, a chain with this little smoothing grows to this multiple of the budget, but
# by no more than so many sites.
DEEP_RHO, DEEP_OVERSHOOT, DEEP_SITES = 0.7, 3, 16
# The model would propose the same sites for ever. So each site's merit gets a lognormal factor of
# this spread, and each try of a site adds this much to the divisor of its merit.
SITE_NOISE, SITE_TABU = 0.5, 0.5

# Swapping sites. A short descent after each change is enough to tell whether it was good.
SWAP_TOLERANCE, SWAP_EVALUATIONS = 3e-3, 4
SWAP_BATCH = 0.12  # The share of the budget that a usual swap changes.
SWAP_DROPS_FIRST = 0.3  # The share of swaps that drop before they add.
SWAP_ADDS_PAIR = 0.3  # The share that add a pair of sites, where there is a least toll.
SWAP_TEMPERATURE = 0.3  # A swap may lose about this share of one site's part, to leave a valley.

# Much smoothing shows the large picture, and little shows the kinks. Each finds other schemes.
CHAIN_RHOS = (0.15, 8.0)
# Populations take turns at these ranges. The first is the quicker way to a good scheme.
START_RHOS = ((0.12, 1.5), (0.5, 8.0))
ROUGH_POLISH_RHO = 4.0  # With more smoothing a polish forgets its start, and with less it stalls.
FINAL_RHOS = (8.0, 1.0, 0.3, 20.0)  # Where a polish starts decides where it ends.
# A lone scheme is renewed over this range, each time growing to this multiple of the budget.
SHARPENING_RHOS = (0.25, 8.0)
RENEWAL = 1.25

# Splicing: the donors of each splice, the most parts that are tried, and how many of the weakest
# tolls are tried for making room.
SPLICE_DONORS, SPLICE_TRIALS, SPLICE_DROPS = 2, 60, 6
SPLICE_CUTS = (0.85, 0.98)  # Tolls form one part while 1 − their mean likeness is below this.
SPLICE_ACCURACY = 4e-3  # As a share of the value.

# Populations.
LEADERS_PER_TASK = 0.5  # Two tasks of a round start from each of the best schemes.
UNLIKE_SITES = 0.25  # A scheme is a mere variant of a better one, unless this share is its own.
NEAR_BEST = 0.03  # Within this share of the best value, a scheme counts towards `site_share`.
# A population has settled after this many rounds that together gain under a share of the value.
SETTLING_ROUNDS, SETTLING_GAIN = 2, 4e-3
EASY_RATIO = 1.2  # Where a usual first scheme is this near the bred one, populations hardly differ.
CATCHING_UP_ROUNDS = 5  # A new population needs this many.
POLISH_RESERVE = 0.15  # The share of a time limit that is kept for the last polish.
POLISH_GAIN = 1e-3  # What a polish may still take off a rough value.
NEAR_OPTIMUM = 0.01  # Below this value the system optimum may be within the budget's reach.
# So many of the weakest sites are tried for saving a gantry. Two sites are in series if over this
# share of the traffic that one deters would pass the other.
GANTRY_TRIALS, SERIES_SHARE = 30, 0.5
TIDY_PATIENCE = 8  # The search for idle tolls ends after so many in a row have proved useful.

# Thinning, for the largest budgets: an L1 charge starts at this weight and grows, slowly at first.
THINNING_RHOS = (0.07, 0.4)
THINNING_WEIGHT = 0.01
THINNING_EVALUATIONS = 8
THINNING_GENTLE_STAGES, THINNING_STAGES = 12, 40

# Several budgets.
SWEEP_EFFORT = 2.0  # All budgets of a sweep together get about this many searches' work.
FIRST_BUDGET, BUDGET_GROWTH = (
    4,
    3,
)  # Where the search for the worthwhile budget starts, and strides.
SPARE_BUDGET = 1.25  # A budget does not bind if it is this multiple of the points in use.

# Another site in a toll point's place: a rough look at the shortlist, then a few steps on the
# prices of the best two.
ALTERNATIVE_RHO, SHORTLIST_ACCURACY = 4.0, 1e-3
ALTERNATIVE_FINALISTS, ALTERNATIVE_STEPS, ALTERNATIVE_ACCURACY = 2, 6, 1e-4
ADDED_SITES = 10  # Where gantries leave the budget unspent, one task tries so many more sites.
# The search ends with rounds of such moves, for as long as one gains this much.
MOVE_ROUNDS, MOVE_GAIN = 3, 5e-4

# The fewest first-best tolls: annealing chains that may take a step of about this many points for
# the worse, and the nodes that branch and bound may visit.
SPARSE_CHAINS, SPARSE_TEMPERATURE, PROOF_NODES = 2, 0.45, 400

# A floor on revenue.
FLOOR_SEARCHES = 3  # The most runs of the method under a penalty.
FLOOR_FIRST_SHARE = 0.1  # Of a time limit, for the run that shows whether the floor binds.
# Of the time then left, what the last run leaves for meeting a floor that binds, or seems not to.
FLOOR_RESERVE, SLACK_FLOOR_RESERVE = 0.25, 0.05
FLOOR_STAGES, FLOOR_HALVINGS = 8, 14  # Updates of the multiplier, then bisections onto the floor.
FLOOR_SECANT_STEPS = 6  # To find the penalty's slope in one smoothed evaluation.
FLOOR_SPREAD_REACH = 2.0  # In standard deviations: the values of time for which that is exact.
FLOOR_STIFFNESS = 4.0  # About twice the objective's curvature by revenue, as all prices move.
FLOOR_MOST_MULTIPLIER = 1000.0  # Here the objective hardly counts, and revenue alone is sought.
FLOOR_STRIDE = 1.5  # A penalty aims at most this far above the revenue in hand, or it is flat.
FLOOR_DOUBLINGS = 30  # Where revenue has no maximum, prices rise this often at most.
FLOOR_MARGIN = 1e-6  # Above the floor, for the error of a warm assignment.
CUT_PAIRS = 40  # The heaviest pairs, each of another origin, whose unavoidable sites are sought.

# A cordon's price: a scan starts at this many typical prices, and ends this far above its best.
SCAN_LOWEST, SCAN_HOPELESS = 0.02, 3.0
TARIFF_RHOS = (0.5, 8.0)  # Its prices in periods that exchange trips are polished from each.
# A rough price is sought in strides of this factor, at most so many, and then to this share.
RESCALE_STRIDE, RESCALE_STRIDES, RESCALE_PRECISION = 1.5, 5, 0.2

# A cordon's boundary. Its share of the time, without and with toll points to follow.
BOUNDARY_SHARE_ALONE, BOUNDARY_SHARE_BESIDE_POINTS = 0.9, 0.5
REDESIGNS = 2  # Under a floor on revenue, at most.
BOUNDARY_TIE = 1e-4  # Of two values this close, the boundary with fewer crossings wins.
PER_CROSSING = BOUNDARY_TIE / 10  # Steers the search to the simpler of equal boundaries.
FAR_MORE_GAIN = 2.0  # A boundary with this multiple of the best one's gain keeps its chain.
BOUNDARY_RHO = 5.0  # For the gradient from which boundaries are proposed.
ALIKE_RINGS = 0.7  # The cosine between two rings' effects, above which they lead to one place.
FIRST_CORDON_ATTEMPTS = 40  # Before the rules are taken to allow no cordon.
MENDING_MOVES, MENDING_EDGES = 30, 10_000  # For a cordon that breaks a rule: moves for each edge.
# A chain leaps from its best boundary after this many failures in a row. A step fails too if it
# makes up less than this share of its lag behind the best.
FAILURES_BEFORE_LEAP, SLOW_STEP = 2, 0.2
IDLE_ANNEALINGS = 4  # A chain ends when so many in a row meet no new boundary.
# The objective's Hessian is about this multiple of the model's. Each proposal blurs the multiple
# by a lognormal factor, and each trial moves it part of the way to what the trial showed.
BOUNDARY_CURVATURE, CURVATURE_NOISE, CURVATURE_LEARNING = 3.0, 0.3, 0.3
FAR_LEAPS = 0.4  # The share of leaps that follow the far model.
PROPOSAL_STRIDE = 4.0  # The most by which a proposal multiplies or divides a price.
# The ranges of first temperatures for a step and a leap, in benefit for each crossing. The next
# two keep that unit sensible where there is hardly any benefit, or there are hardly any crossings.
STEP_HEAT = (0.1, 1.5)
LEAP_HEAT = (0.5, 4.0)
HEAT_LEAST_BENEFIT, HEAT_MORE_CROSSINGS = 0.01, 5
STEP_MOVES, LEAP_MOVES = 150, 120  # For each edge on the boundary, and for each edge of all.
