"""Checks and defaults for the numbers on links, the same for every format."""

import numpy as np

from tollplan._arrays import Floats, Ints, Mask
from tollplan.formats.draft import Draft
from tollplan.formats.log import Log, counted, some
from tollplan.formats.tables.cell_values import map_cells
from tollplan.network.delay import BPR, FUNCTIONS
from tollplan.network.magnitudes import LARGEST

# The capacity of a link whose time does not depend on its flow.
NO_LIMIT = 1e12
_NUMBERS = ("free_flow_time", "capacity", "alpha", "beta", "length", "toll")


def checked_numbers(draft: Draft, log: Log) -> dict[str, np.ndarray]:
    """The numeric fields of `Links`. They are safe to compute with even if problems were logged."""
    values = {name: draft.links[name].to_numpy(dtype=float, copy=True) for name in _NUMBERS}
    time, capacity = values["free_flow_time"], values["capacity"]
    capacity[capacity == np.inf] = NO_LIMIT
    closed = time == np.inf
    for name, column in values.items():
        _check_range(draft, name, np.where(closed, 0.0, column), log)
        column[(column < 0) | (column > LARGEST)] = 1.0
    function = _functions(draft, closed, log)
    congestible = _fill_parameters(draft, function, values["alpha"], values["beta"], closed, log)

    shut = (capacity == 0) & (congestible | np.isnan(time)) & ~closed
    if shut.any():
        log.assume("zero_capacity", f"{draft.where(shut)}: capacity is 0, so the link is closed.")
    closed |= shut
    untimed = np.isnan(time) & ~closed
    draft.refuse(untimed, "free_flow_time", "is blank, and no length and speed give it.", log)
    cause = (
        "is missing. Fill it in, name the column with `columns={'capacity': 'NAME'}`, or give "
        "`lane_capacity` or `link_defaults`."
    )
    draft.refuse(np.isnan(capacity) & congestible & ~closed & (time != 0), "capacity", cause, log)
    time[np.isnan(time)] = 1.0
    time[closed] = np.inf
    capacity[~(capacity > 0)] = NO_LIMIT
    for name in ("length", "toll"):
        np.nan_to_num(values[name], copy=False)
    return values | {"function": function}


def checked_amounts(draft: Draft, name: str, count: int, log: Log) -> Floats:
    """A column that is 0 where blank, and on the virtual links that make up `count`."""
    values = draft.links[name].to_numpy(dtype=float)
    _check_range(draft, name, values, log)
    usable = np.where((values > 0) & (values <= LARGEST), values, 0.0)
    return np.pad(usable, (0, count - len(values)))


def _check_range(draft: Draft, name: str, values: Floats, log: Log) -> None:
    draft.refuse(values < 0, name, "is negative.", log)
    draft.refuse(values > LARGEST, name, f"is over {LARGEST:g}, too large to use.", log)


def _functions(draft: Draft, closed: Mask, log: Log) -> Ints:
    names = [function.name for function in FUNCTIONS]
    default = str(log.options["delay_function"]).casefold()
    if default not in names:
        log.refuse(f"`delay_function` must be {' or '.join(names)}, not {default!r}.")
        default = names[BPR]
    given = draft.links["function"].to_numpy()
    position = {name: index for index, name in enumerate(names)}
    codes = map_cells(given, lambda name: position.get(name.casefold() or default, -1))
    function = codes.astype(np.int64)
    wrong = (function < 0) & ~closed
    cause = f"must be {' or '.join(names)}, not {some(sorted(set(given[wrong])))}."
    draft.refuse(wrong, "function", cause, log)
    return np.where((function < 0) | closed, BPR, function)


def _fill_parameters(
    draft: Draft, function: Ints, alpha: Floats, beta: Floats, closed: Mask, log: Log
) -> Mask:
    """Give blank parameters their defaults, in place. Returns which links need a capacity."""
    congestible = np.zeros(len(function), dtype=bool)
    for index, kind in enumerate(FUNCTIONS):
        mine = function == index
        no_alpha = mine & np.isnan(alpha)
        no_beta = mine & np.isnan(beta)
        alpha[no_alpha] = kind.default_alpha
        beta[no_beta] = kind.default_beta(alpha[no_beta])
        for name, values, blank in (("alpha", alpha, no_alpha), ("beta", beta, no_beta)):
            if (blank := blank & ~closed & ~np.isnan(values)).any():
                taken = some([f"{value:.4g}" for value in np.unique(values[blank])], most=3)
                log.assume(
                    "default_delay_parameter",
                    f"{counted(blank.sum(), 'link')} with no {name}: {kind.name} with {name} "
                    f"{taken}.",
                )
        wrong = mine & ~kind.accepts(alpha, beta)
        draft.refuse(wrong & ~closed, kind.name, f"does not fit: {kind.requirement}.", log)
        alpha[wrong] = beta[wrong] = 1.0
        congestible |= mine & kind.needs_capacity(alpha, beta)
    return congestible
