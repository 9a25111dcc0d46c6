"""A scheme's cordons and toll points, as the page draws and lists them."""

import numpy as np
import shapely

from tollplan._json import JsonObject
from tollplan.explorer.model import Model
from tollplan.network.cordons import Cordon, crossing_links
from tollplan.report.maps.geometry import Geometry
from tollplan.report.maps.packing import flat_line
from tollplan.report.numerals import counted
from tollplan.report.sections.cordon_effects import charge_text
from tollplan.schemes.model import CordonCharge, Prices, Ring, Scheme, TollPoint

_STRAIGHT = 2e-4  # A bend under this share of a boundary's size is no corner.


def site_data(scheme: Scheme, model: Model) -> list[JsonObject]:
    """The cordons first. The scheme is one that `Model.accept` gave."""
    placed = model.place(scheme).rules.cordons
    cordons = [_cordon(*pair, model) for pair in zip(scheme.cordons, placed, strict=True)]
    return cordons + [_toll_point(point, model) for point in scheme.toll_points]


def _cordon(saved: CordonCharge, cordon: Cordon, model: Model) -> JsonObject:
    is_across = crossing_links(model.network.links, cordon.inside, cordon.charge)
    is_across[list(cordon.through_links)] = True
    is_free = np.isin(model.positions, cordon.free_links)
    rows = np.flatnonzero(is_across[model.positions] | is_free)
    polygons = [[_corners(ring, model.geometry) for ring in polygon] for polygon in saved.outline]
    return {
        "name": saved.name,
        "detail": f"Cordon with {counted(len(rows), 'crossing')}",
        "kind": saved.charge,
        "charge": charge_text(model.units, saved.charge),
        "links": rows.tolist(),
        "leaks": np.flatnonzero(is_free).tolist(),
        "polygons": polygons,
        **_prices(saved.prices, model),
    }


def _corners(ring: Ring, geometry: Geometry) -> list[int | None]:
    """Each gets a handle. A boundary from another coordinate system has points along its edges."""
    assert geometry.projection is not None
    places = geometry.projection.apply(np.array(ring))
    simple = shapely.LinearRing(places).simplify(_STRAIGHT * np.ptp(places, axis=0).max())
    return flat_line(shapely.get_coordinates(simple)[:-1], geometry)


def _toll_point(point: TollPoint, model: Model) -> JsonObject:
    positions = [model.roads.find(road, model.network.crs) for road in point.links]
    rows = np.searchsorted(model.positions, positions).tolist()
    place = model.places.site(point.name, rows)
    return {**place._asdict(), "links": rows, **_prices(point.tolls, model)}


def _prices(prices: Prices, model: Model) -> JsonObject:
    units = model.units
    return {"tolls": prices, "tags": units.tags(prices), "prices": list(map(units.price, prices))}
