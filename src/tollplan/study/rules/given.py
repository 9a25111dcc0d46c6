"""Takes a scheme whole, in whatever form it is given."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from tollplan.errors import InputError, first_few
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.network.price_terms import PriceTerms
from tollplan.results.result import Result
from tollplan.results.storage.price_tables import cordons_table, tolls_table
from tollplan.results.storage.reloading import RESULT
from tollplan.runs.versioned import read_versioned
from tollplan.schemes.model import Scheme
from tollplan.schemes.scheme_file import is_scheme_file, read_scheme
from tollplan.schemes.tables import NEEDS_CORDONS
from tollplan.schemes.units import price_unit

Options = TypeVar("Options", bound=Mapping[str, Any])

_SERIES = ("sweep", "comparison", "scenarios")


def scheme_in(source: object) -> Scheme | None:
    """The whole scheme that a source holds. A table holds none."""
    if isinstance(source, Result):
        return source.scheme
    if isinstance(source, str | PathLike) and is_scheme_file(source):
        return read_scheme(Path(source))
    return source if isinstance(source, Scheme) else None


def is_whole_scheme(source: object) -> bool:
    """Whether a source is a `Scheme` or its file."""
    return isinstance(source, Scheme) or is_scheme_file(source)


def source_name(source: object, role: str) -> str:
    """What messages call a source."""
    return str(source) if isinstance(source, str | PathLike) else role


def with_whole_scheme(
    network: Network,
    options: Options,
    role: str,
    multipliers: Mapping[str, float] | None = None,
) -> tuple[Network, Options]:
    """The network and the options, with the cordons and multipliers of the scheme in `role`.

    A `cordon` among the options replaces the scheme's, and `multipliers` replace its own.
    """
    changed: Any = dict(options)
    source = options[role]
    if isinstance(source, Result) and source.scheme is None:  # It was saved without one.
        changed[role] = tolls_table(source)
        if source.cordons and options["cordon"] is None:
            changed["cordon"] = cordons_table(source)
    elif (scheme := scheme_in(source)) is not None:
        name = source_name(source, role)
        _check_currency(scheme, options.get("currency"), name)
        is_binding = role != "start" and not isinstance(source, Result)
        network = _with_rates_of(scheme, network, name, is_binding)
        if scheme.cordons and options["cordon"] is None:
            changed["cordon"] = source
        elif scheme.cordons and options["cordon"] is not source:
            text = f"The cordons of {name} are not used, since --cordon is given."
            network = _noting(network, Message("left out", text, "cordons_replaced"))
    return with_multipliers(network, multipliers or {}), changed


def with_multipliers(network: Network, multipliers: Mapping[str, float]) -> Network:
    """The network, with what some classes pay of each price."""
    names = [group.name for group in network.classes]
    if unknown := [name for name in multipliers if name not in names]:
        raise InputError(
            f"`toll_multipliers`: there is no class {first_few(unknown)}; the classes are "
            f"{first_few(names)}"
        )
    classes = tuple(
        replace(group, toll_multiplier=multipliers.get(group.name, group.toll_multiplier))
        for group in network.classes
    )
    return network if classes == network.classes else replace(network, classes=classes)


def terms_beside(source: object) -> PriceTerms:
    """The terms of a saved table that has no columns for them, from the result beside it."""
    if not isinstance(source, str | PathLike):
        return PriceTerms()
    with suppress(InputError, KeyError, TypeError, AttributeError):
        saved = read_versioned(Path(source).with_name(RESULT))
        if Path(source).name in saved["files"]:
            results = saved["results"] if saved["kind"] in _SERIES else [saved]
            cordons = [cordon for result in results for cordon in result.get("cordons", ())]
            has_area = any(cordon["charge"] == "area" and cordon["price"] for cordon in cordons)
            return PriceTerms(
                unit=price_unit(saved["in_money"], saved["time_unit"]),
                part_of_scheme=NEEDS_CORDONS if has_area else "",
            )
    return PriceTerms()


def _with_rates_of(scheme: Scheme, network: Network, name: str, is_binding: bool) -> Network:
    """Unless the scheme `is_binding`, a multiplier that the user gave a class stays."""
    given = {group.name: group.toll_multiplier for group in network.classes}
    taken = {}
    for rate in scheme.classes:
        stated = given.get(rate.name)
        pays = f"{name}: class {rate.name} pays {rate.toll_multiplier:g} times each price"
        if stated is None and rate.toll_multiplier != 1:
            if is_binding:
                raise InputError(f"{pays}, and the network has no such class; give `classes`")
            text = f"{pays}, but the network has no such class."
            network = _noting(network, Message("warning", text, "multiplier_differs"))
        elif stated is not None and stated != rate.toll_multiplier:
            if is_binding or stated == 1:
                taken[rate.name] = rate.toll_multiplier
                notice = Message("assumed", f"{pays}, as in the scheme.", "multiplier_of_scheme")
            if stated != 1:
                verb = "replaces" if is_binding else "gives way to"
                text = f"{pays}, which {verb} the class's own {stated:g}."
                notice = Message("warning", text, "multiplier_differs")
            network = _noting(network, notice)
    return with_multipliers(network, taken)


def _check_currency(scheme: Scheme, currency: str | None, name: str) -> None:
    """Only codes are compared, since a symbol may stand for any of several."""
    texts = {text.upper() for text in (scheme.currency, currency) if text and text.isalpha()}
    if len(texts) > 1 and all(len(text) == 3 for text in texts):
        raise InputError(f"{name}: its prices are in {scheme.currency}, not in {currency}")


def _noting(network: Network, notice: Message) -> Network:
    return replace(network, notices=(*network.notices, notice))
