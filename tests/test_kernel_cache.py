"""Files stand where cache folders would go, which stops even the superuser."""

import errno
import importlib
import sys

import pytest
from numba.core import caching, config

SOURCE = """
from tollplan._jit import kernel

@kernel
def scaled(value):
    return {factor} * value
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # It would miss edits within a second.
    (tmp_path / "sample").mkdir()
    (tmp_path / "sample" / "kernels.py").write_text(SOURCE.format(factor=2))
    return tmp_path / "sample"


@pytest.fixture
def compiles(package, tmp_path, monkeypatch):
    """Uses a kernel as a new process would, and says whether it had to be compiled."""
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr(caching.AppDirs, "user_cache_dir", str(tmp_path / "user"))

    def use(factor=2):
        importlib.invalidate_caches()
        scaled = importlib.import_module("sample.kernels").scaled
        value = scaled(21)
        for name in [name for name in sys.modules if name.partition(".")[0] == "sample"]:
            del sys.modules[name]
        assert value == 21 * factor
        return bool(scaled.stats.cache_misses)

    return use


def refuse_writes(monkeypatch, refused):
    write = caching.IndexDataCacheFile._open_for_write

    def guarded(files, path):
        if refused in path:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(files, path)

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", guarded)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("kept", [0, 30])
def test_a_damaged_file_is_made_again(compiles, package, tmp_path, pattern, kept):
    compiles()
    (path,) = (package / "__pycache__").glob(pattern)
    path.write_bytes(path.read_bytes()[:kept])
    assert [compiles(), compiles()] == [True, False]
    assert not (tmp_path / "user").exists()


def test_a_read_only_install_uses_the_users_cache(compiles, package, tmp_path):
    (package / "__pycache__").touch()
    assert [compiles(), compiles()] == [True, False]
    assert list((tmp_path / "user").rglob("*.nbc"))


def test_a_failed_write_never_revives_older_code(compiles, package, monkeypatch):
    compiles()
    (package / "kernels.py").write_text(SOURCE.format(factor=3))
    refuse_writes(monkeypatch, ".nbc")
    assert [compiles(3), compiles(3)] == [True, True]


def test_the_cache_can_be_moved(compiles, tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "elsewhere"))
    assert [compiles(), compiles()] == [True, False]
    assert [path.parents[1].name for path in tmp_path.rglob("*.nbc")] == ["elsewhere"]


# What another file defines, how the kernel's file imports it, and how the kernel uses it.
IMPORTS = {
    "number": ("FACTOR = {}", "from .other import FACTOR", "FACTOR"),
    "tuple": ("FACTORS = (1, {})", "from .other import FACTORS", "FACTORS[1]"),
    "array": (
        "import numpy\nTABLE = numpy.ones(2000)\nTABLE[1000] = {}",
        "from .other import TABLE",
        "TABLE[1000]",
    ),
    "module": ("FACTOR = {}", "from . import other", "other.FACTOR"),
    "enum": (
        "import enum\nclass Kind(enum.IntEnum):\n    ROAD = {}",
        "from .other import Kind",
        "Kind.ROAD.value",
    ),
    "fields": (
        "import collections\nPair = collections.namedtuple('Pair', 'b a' if {} == 3 else 'a b')",
        "from .other import Pair",
        "Pair(2, 3).a",
    ),
    "kernel": (SOURCE.format(factor="{}"), "from .other import scaled as inner", "inner(1)"),
    "kernel's constant": ("FACTOR = {}", "from .middle import scaled as inner", "inner(1)"),
}


@pytest.mark.parametrize("kind", IMPORTS)
@pytest.mark.slow
def test_a_change_in_an_imported_file_is_compiled(compiles, package, kind):
    definition, import_line, use = IMPORTS[kind]
    (package / "middle.py").write_text("from .other import FACTOR" + SOURCE.format(factor="FACTOR"))
    (package / "kernels.py").write_text(import_line + SOURCE.format(factor=use))
    for factor in (2, 3):
        (package / "other.py").write_text(definition.format(factor))
        assert [compiles(factor), compiles(factor)] == [True, False]
