import pytest

import tollplan


@pytest.fixture(scope="session")
def hearn():
    return tollplan.read("example:hearn")


@pytest.fixture(scope="session")
def sioux_falls(data):
    return tollplan.read(data / "tntp" / "SiouxFalls")
