"""A table as people save or type it gives the same network as a clean one."""

import csv
import gzip
import io
import zipfile

import openpyxl
import pytest

from tests.formats.samples import (
    DEMAND,
    LINKS,
    assert_same,
    build,
    read_tables,
    refusal,
    said,
    trips,
    write,
)
from tollplan.formats import read


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def rewritten(text, separator=",", number=str, **dialect):
    def cell(value):
        return number(value) if value.replace(".", "").isdigit() else value

    out = io.StringIO()
    csv.writer(out, delimiter=separator, **dialect).writerows(
        map(cell, row) for row in rows_of(text)
    )
    return out.getvalue()


def grouped(group, mark):
    table = str.maketrans(",.", group + mark)
    return lambda value: f"{float(value):,}".removesuffix(".0").translate(table)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows_of(text):
            sheet.append([float(cell) if cell.replace(".", "").isdigit() else cell for cell in row])
    book.save(content := io.BytesIO())
    return content.getvalue()


SPELLINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: rewritten(text, "\t").encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "doubled returns": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.strip,
    "decimal commas": lambda text: rewritten(text, ";", lambda value: value.replace(".", ",")),
    "thousands commas": lambda text: rewritten(text, ",", grouped(",", ".")),
    "thousands points": lambda text: rewritten(text, ";", grouped(".", ",")),
    "thousands spaces": lambda text: rewritten(text, ";", grouped("\u202f", ",")),
    "exponents": lambda text: rewritten(text, number=lambda value: f"{float(value):.18e}"),
    "pipes": lambda text: rewritten(text, "|"),
    "spaces": lambda text: rewritten(text, " "),
    "all quoted": lambda text: rewritten(text, quoting=csv.QUOTE_ALL),
    "padded": lambda text: text.replace(",1", ", 1").replace("\n", " \n"),
    "trailing separator": lambda text: text.replace("\n", ",\n"),
    "title": lambda text: "Roads, from the 2020 model\nsep=,\n\n" + text,
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n,,\n"),
    "remark": lambda text: text + "# checked, twice\n",
    "repeated header": lambda text: text + text.split("\n")[0],
    "total": lambda text: text + "Total,5,99\n",
    "header words": lambda text: (
        text.replace("_", " ").replace("trips", "VOLUME").replace("capacity", "Cap (veh/h)")
    ),
    "gzip": lambda text: gzip.compress(text.encode()),
    "xlsx": lambda text: workbook(notes="Made in May", data="A title\n\n" + text),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.slow
def test_an_ordinary_file_reads_like_a_clean_one(tmp_path, spelling):
    respell = SPELLINGS[spelling]
    assert_same(read_tables(tmp_path, respell(LINKS), respell(DEMAND)), build())


@pytest.mark.parametrize(
    "matrix",
    [
        "From \\ To,1,2,1003\n1,0,1200,350.5\n2,80,0,0\n1003,0,0,0\n",
        "Morning peak\n\n;1;2;1003\n1;;1.200;350,5\n2;80;-;\n1003;;;\n",
        "o,1,2,1003,Total\n1,0,1200,350.5,1550.5\n2,80,0,0,80\n1003,0,0,0,0\nTotal,80,1200,350.5,1630.5\n",
        "1 2 1003\n1 0 1200 350.5\n2 80 0 0\n1003 0 0 0\n",
    ],
)
def test_matrices(tmp_path, matrix):
    assert trips(read_tables(tmp_path, demand=matrix)) == trips(build())


def test_zones_may_be_named_like_columns(tmp_path):
    network = read_tables(tmp_path, "from,to,capacity,time\nI,J,9,1\n", ",I,J\nI,0,5\nJ,0,0\n")
    assert trips(network) == {("I", "J"): 5}


def test_one_workbook_or_zip_may_hold_everything(tmp_path):
    write(tmp_path, model_xlsx=workbook(Demand=DEMAND, Links=LINKS))
    assert_same(read(tmp_path / "model.xlsx"), build())
    with zipfile.ZipFile(tmp_path / "model.zip", "w") as archive:
        archive.writestr("model/Edges.CSV", LINKS)
        archive.writestr("../../od.csv", DEMAND)
    assert_same(read(tmp_path / "model.zip"), build())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model.xlsx", "model.zip"]


def test_a_row_of_units_belongs_to_the_header(tmp_path):
    links = "from,to,capacity,length,speed\n,,veh/h,[km],mph\n1,2,5,1.609344,30\n"
    network = read_tables(tmp_path, links, "o,d,trips\n1,2,3\n")
    assert network.links.free_flow_time == pytest.approx([2])


def test_other_names_are_mapped_by_the_user(tmp_path):
    links = LINKS.replace("capacity", "CAP_AM").replace("from_node", "Anfang")
    columns = {"capacity": "cap am", "from": "Anfang", "trips": "Fahrten"}
    network = read_tables(tmp_path, links, DEMAND.replace("trips", "Fahrten"), columns=columns)
    assert_same(network, build())
    assert "no table has a column 'KIND'" in refusal(build, columns={"link_type": "KIND"})
    assert "our name comes first" in refusal(build, columns={"CAP_AM": "capacity"})


@pytest.mark.parametrize(("mark", "expected"), [(".", 1.2), (",", 1200)])
def test_an_ambiguous_number_needs_the_decimal_mark(tmp_path, mark, expected):
    demand = "o;d;trips\n1;2;1.200\n2;1;80\n"
    assert "row 2: trips '1.200'" in refusal(read_tables, tmp_path, demand=demand)
    network = read_tables(tmp_path, demand=demand, decimal=mark)
    assert trips(network)[1, 2] == expected
    assert network.links.free_flow_time[3] == 1.125


def test_an_assumed_encoding_is_stated_and_can_be_given(tmp_path):
    links = LINKS.replace("Müller Straße", "Łódź").encode("cp1250")
    assert "--encoding" in said(read_tables(tmp_path, links), "assumed")
    assert read_tables(tmp_path, links, encoding="cp1250").links.name[0] == "Łódź"


@pytest.mark.parametrize(
    ("links", "demand", "expected"),
    [
        (LINKS.replace("6.5", "6,5"), DEMAND, "row 2: more fields than the 7"),
        (LINKS.replace("Café", '"Café'), DEMAND, "row 4: a quotation mark is not closed"),
        (LINKS[: LINKS.index(",1.125") + 4], DEMAND, "row 5: 6 of 7 fields"),
        (LINKS.replace("link_type", "Capacity"), DEMAND, "two columns are named"),
        (LINKS.replace("1003", "2.15E+09"), DEMAND, "lost digits"),
        (LINKS, "o;d;trips\n1;2;1,5\n2;1;2.5\n", "is not a number"),
        (LINKS, "1,2,100\n2,1,50\n", "there is no header"),
        (LINKS, ",1,2,1003\n1,0,5,5\n2,5,0,5\n", "2 rows for 3 zones"),
        (LINKS, ",1,1\n1,0,5\n1,5,0\n", "repeated zones"),
        ("from,to,capacity,time,a,b\n1,2,9,1,0.15,4\n", DEMAND, "{'alpha': 'a', 'beta': 'b'}"),
        (LINKS.replace(",6.5", ""), DEMAND, "row 2: 6 of 7 fields"),
        (LINKS, DEMAND.encode("utf-16-be"), "Save it as UTF-8"),
        (LINKS, '<?xml version="1.0"?>\n<!-- a -->\n<trips/>', "XML of the kind <trips>"),
        (LINKS, "", "demand.csv: the file is empty"),
        (LINKS, b"\xd0\xcf\x11\xe0\0\0", "Save it as xlsx"),
        (LINKS, workbook(am=DEMAND, pm=DEMAND), "sheet 'am' or 'pm'"),
    ],
    ids=range(16),
)
def test_what_could_be_misread_is_refused(tmp_path, links, demand, expected):
    assert expected in refusal(read_tables, tmp_path, links, demand)
