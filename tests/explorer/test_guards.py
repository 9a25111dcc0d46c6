"""Who may call on the server, where it writes, and how it starts and ends."""

import signal
import subprocess
import sys
from urllib.parse import urlsplit

import psutil
import pytest

import tollplan
from tests.explorer.conftest import Client, grid, grid_tables, on_grid
from tests.report.town import town

READING = ["", "state", "report"]
CHANGING = ["edit", "undo", "redo", "show", "add", "rename", "delete", "search", "stop"]
CHANGING += ["write-report"]


def test_every_request_needs_the_token_and_our_own_host_and_origin(explore):
    client = explore()
    site = urlsplit(client.address).netloc
    strangers = [
        (f"http://{site}/", {}),
        (f"http://{site}/?token=guess", {}),
        (f"http://{site}/?token=%C3%A9", {}),
        (client.address, {"Host": "other.example"}),
        (client.address, {"Host": site.replace("127.0.0.1", "other.example")}),
        (client.address, {"Origin": "http://other.example"}),
        (client.address, {"Origin": "http://127.0.0.1:1"}),
        (client.address, {"Origin": "null"}),
    ]
    for address, headers in strangers:
        stranger = Client(address, client.out, client.network)
        for path in READING + CHANGING:
            method, body = "GET" if path in READING else "POST", {"name": "New", "copy_of": None}
            assert stranger.request(method, path, headers=headers, json=body).status_code == 403
    assert len(client.state()["schemes"]) == 1
    assert client.request("GET", "", headers={"Origin": f"http://{site}"}).status_code == 200
    assert urlsplit(explore().address).query != urlsplit(client.address).query


@pytest.mark.parametrize("name", ["../up", "..", "/top", "a\\b", "C:x", "nul", "50%2F.", "Öst 東"])
def test_a_name_stays_text_and_its_file_stays_in_the_folder(explore, tmp_path, name):
    client = explore()
    client.act("rename", new_name=name)
    (file,) = tmp_path.rglob("scheme.json")
    assert file.parent.parent == client.out
    assert not set(file.parent.name) & set("\\/:")
    assert file.parent.name != "nul"
    assert explore().state()["name"] == name


@pytest.mark.parametrize("name", ["", " a", "a\nb", "x" * 61, "SCHEME 1", "Study", "mine"])
def test_a_name_that_would_clash_or_cannot_be_shown_is_refused(explore, name):
    client = explore()
    (client.out / "mine").mkdir()
    client.act("add", 400, name=name, copy_of=None)
    assert len(list(client.out.rglob("scheme.json"))) == 1


def test_a_request_that_names_no_scheme_or_is_malformed_changes_nothing(explore):
    client = explore()
    client.act("delete", 400, name="../explore/Scheme 1")
    assert client.request("GET", "report", {"name": "../.."}).status_code == 400
    assert client.request("POST", "edit", data=b"{").status_code == 400
    assert client.request("GET", "state", {"after": "x"}).status_code == 400
    assert client.file().exists()


def test_what_cannot_be_explored_is_refused_and_nothing_is_overwritten(explore, tmp_path):
    with pytest.raises(tollplan.InputError, match="no coordinates"):
        explore(town(places=None), currency=None)
    assert not (tmp_path / "explore").exists()
    client = explore()
    client.edit("TollRoad", link=0, both_ways=False, price=1)
    for options, cause in (({}, "another"), ({"port": urlsplit(client.address).port}, "in use")):
        with pytest.raises(tollplan.InputError, match=cause):
            tollplan.explore(grid(), out=client.out, no_browser=True, **options)
    saved = client.file().read_bytes()
    with pytest.raises(tollplan.InputError, match=r"Scheme 1.scheme\.json"):
        explore(town(value_of_time=10))
    assert client.file().read_bytes() == saved


@pytest.mark.slow
def test_the_command_prints_one_address_and_a_kill_loses_nothing(tmp_path):
    for name, table in zip(("links", "demand", "nodes"), grid_tables(), strict=True):
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    (tmp_path / "study.toml").write_text('source = "."\nno_browser = true\nthrough_zones = true\n')
    line = [sys.executable, "-m", "tollplan", "explore", "--config", "study.toml"]
    for ending, status in ((signal.SIGKILL, -signal.SIGKILL), (signal.SIGTERM, 0)):
        with subprocess.Popen(line, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
            try:
                client = Client(process.stdout.readline().strip(), tmp_path / "explore", grid())
                sockets = psutil.Process(process.pid).net_connections()
                assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}
                if ending == signal.SIGKILL:
                    corners = on_grid((0.5, 1.5), (2.5, 1.5))
                    client.edit("TollLine", corners=corners, both_ways=False, price=1)
                else:
                    assert client.figures()["gantries"] == "2"
            finally:
                process.send_signal(ending)
            assert (process.stdout.read(), process.wait(60)) == ("", status)
