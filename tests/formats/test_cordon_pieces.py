"""A zone in several polygons, and in the files in which cities publish one."""

import zipfile

import pytest
import shapely

from tests.formats.samples import frame, refusal, write
from tests.formats.test_cordons import IN_BOX, geojson, in_munich, lattice, moved, one
from tollplan.formats import read_cordons, read_link_table

WEST, EAST = shapely.box(0.5, 0.5, 1.5, 2.5), shapely.box(1.5, 0.5, 2.5, 2.5)
SLIVER = shapely.box(3.3, 3.3, 3.31, 3.4)


@pytest.mark.parametrize(
    "properties",
    [
        [{"part": 1}, {"part": 2}, {"part": 3}],
        [{"price": 4}] * 3,
        [{"name": "Old Town"}, {"name": "old-town"}, {"name": "OLD TOWN"}],
        [{"name": "A", "price": 4}, {"name": "A", "price": 4}, {"name": "scrap"}],
    ],
)
def test_pieces_make_one_cordon(tmp_path, properties):
    file = geojson(tmp_path, *zip([WEST, EAST, SLIVER], properties, strict=True))
    inside, told = one(lattice(), file)
    assert inside == IN_BOX
    assert ("left out" in told) == ("scrap" in str(properties))


def test_a_hairline_between_pieces_leaves_no_node_out():
    pieces = [shapely.box(0.5, 0.5, 2 - 1e-5, 2.5), shapely.box(2 + 1e-5, 0.5, 3.5, 2.5)]
    assert one(lattice(), pieces)[0] == IN_BOX | {13, 23}


@pytest.mark.parametrize(
    "differing", [{"name": "AB"}, {"price": (1, 2)}, {"charge": ("entry", "crossing")}]
)
def test_pieces_that_differ_have_a_charged_border(tmp_path, differing):
    ((key, values),) = differing.items()
    features = [(area, {key: value}) for area, value in zip([WEST, EAST], values, strict=True)]
    cordons, notices = read_cordons(lattice(), geojson(tmp_path, *features))
    assert len(cordons) == 2
    assert [notice.code for notice in notices if notice.kind == "warning"] == ["border_charged"]


def test_an_inner_ring_is_no_piece():
    cordons, notices = read_cordons(lattice(), [shapely.box(0.5, 0.5, 3.5, 3.5), WEST])
    assert [cordon.inside.sum() for cordon in cordons] == [9, 2]
    assert {notice.kind for notice in notices} == {"read"}


def test_names_of_cordons_and_groups_have_one_spelling():
    assert one(lattice(), frame("node_id,cordon\n11,North 1\n12,north-1\n"))[0] == {11, 12}
    groups = read_link_table(lattice(), frame("link_id,group\n1,Bridge\n2,bridge.\n"))["group"]
    assert set(groups) == {"Bridge"}
    periods = [{"name": "am"}, {"name": "AM"}]
    assert "differ only in letter case" in refusal(lattice, periods=periods)


def kml():
    def ring(side, area):
        points = " ".join(f"{x}, {y},0" for x, y in moved(area, in_munich).exterior.coords)
        return f"<{side}><LinearRing><coordinates>{points}</coordinates></LinearRing></{side}>"

    rings = ring("outerBoundaryIs", WEST | EAST) + ring(
        "innerBoundaryIs", shapely.box(0.8, 0.8, 1.2, 1.2)
    )
    return (
        '<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Folder><Placemark>'
        '<name>Mitte</name><ExtendedData><Data name="price"><value>3</value></Data></ExtendedData>'
        f"<MultiGeometry><Polygon>{rings}</Polygon></MultiGeometry></Placemark></Folder></kml>"
    )


@pytest.mark.parametrize("name", ["zone.kml", "zone.kmz"])
def test_kml(tmp_path, name):
    write(tmp_path, zone_kml=kml())
    with zipfile.ZipFile(tmp_path / "zone.kmz", "w") as archive:
        archive.writestr("doc.kml", kml())
        archive.writestr("files/pin.png", b"")
    network = lattice(in_munich)
    (cordon,), _ = read_cordons(network, tmp_path / name)
    assert (cordon.name, cordon.prices) == ("Mitte", {"": 3})
    assert set(network.nodes.ids[cordon.inside]) == IN_BOX - {11}


def test_kml_that_is_cut_off(tmp_path):
    file = write(tmp_path, zone_kml=kml()[:300]) / "zone.kml"
    assert "zone.kml: this KML is damaged" in refusal(read_cordons, lattice(in_munich), file)
