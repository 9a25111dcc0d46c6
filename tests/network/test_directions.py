"""Which link is the other direction of a road, where several run between two nodes."""

import pytest

from tests.formats.samples import build
from tollplan.network.directions import opposite_links


@pytest.mark.parametrize(
    "rows",
    [
        ["1,2,5,90,Old", "1,2,5,90,New", "2,1,5,90,New", "2,1,5,90,Old"],
        ["1,2,4,90,", "1,2,2,90,", "2,1,1,90,", "2,1,4,90,"],
        ["1,2,1,90,", "1,2,5,90,", "2,1,5,90,", "2,1,9,90,"],
    ],
)
def test_parallel_roads_are_paired_by_name_or_else_by_size(rows):
    links = build("\n".join(["from,to,time,capacity,name", *rows]), "o,d,trips\n1,2,5\n").links
    assert opposite_links(links).tolist() == [3, 2, 1, 0]
