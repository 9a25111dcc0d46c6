from tollplan.runs.memory import MemoryLimit
from tollplan.study import memory_estimate as forecast


def test_check_prints_the_need(command):
    needs = command("check example:city:3000 --json").json["memory_bytes"]
    assert 1e8 < needs["assign"] < needs["evaluate"] < needs["solve"] < 1e9
    ran = command("check example:city:3000")
    assert f"about {needs['assign'] / 1e6:.0f} MB to assign" in ran.out
    assert not ran.err


def test_check_warns_of_a_command_that_would_be_refused(command, monkeypatch):
    limit = MemoryLimit("this machine has", 300_000_000, 200_000_000)
    monkeypatch.setattr(forecast, "tightest_limit", lambda: limit)
    warning = command("check example:city:3000").err
    assert warning.startswith("warning: solve needs about")
    assert "this machine has 300 MB" in warning
