"""Public benchmark networks, from one commit of Transportation Networks for Research."""

import logging
import os
from importlib import resources
from pathlib import Path

from tollplan.errors import InputError
from tollplan.formats.examples.builtin import write_example
from tollplan.formats.tables.headers import key

_COMMIT = "d1639b4ef218c17928ba573e806ddf8ba5e7ae6d"
_ORIGIN = f"https://raw.githubusercontent.com/bstabler/TransportationNetworks/{_COMMIT}"
_TIMEOUT_SECONDS = 30

TERMS = (
    "These data are for academic research only. Name their source in any publication: "
    "Transportation Networks for Research Core Team, Transportation Networks for Research, "
    "https://github.com/bstabler/TransportationNetworks. The team is not responsible for them."
)


def network_names() -> list[str]:
    """The public networks that `fetch` knows."""
    return list(_registry())


def fetch(name: str, *, folder: str | Path | None = None, mirror: str | None = None) -> Path:
    """Download a public network, and return its folder, which `read` takes.

    Files that are already there with the right checksum are kept. `example:NAME` writes a built-in
    example as CSV tables instead. `folder` defaults to one in the user's cache, or in
    `TOLLPLAN_CACHE`. `mirror`, or `TOLLPLAN_MIRROR`, is the address of a copy of the collection.
    """
    import pooch

    cache = Path(os.environ.get("TOLLPLAN_CACHE") or pooch.os_cache("tollplan"))
    if name.startswith("example:"):
        example_folder = Path(folder or cache / "examples" / key(name.removeprefix("example:")))
        return write_example(
            name.removeprefix("example:"), example_folder, overwrite=folder is None
        )
    name = _full_name(name)
    target = Path(folder or cache / _COMMIT[:7] / name)
    address = (mirror or os.environ.get("TOLLPLAN_MIRROR") or _ORIGIN).rstrip("/")
    for file, digest in _registry()[name].items():
        path = target / file
        if folder and path.is_file() and pooch.file_hash(str(path)) != digest:
            raise InputError(f"{path} differs from the published file. Move it away first.")
        _download(f"{address}/{name}/{file}", path, digest)
    return target


def _registry() -> dict[str, dict[str, str]]:
    """The SHA-256 of each file of each network."""
    networks: dict[str, dict[str, str]] = {}
    listing = resources.files("tollplan.formats.examples") / "networks.sha256"
    for line in listing.read_text().splitlines():
        digest, path = line.split()
        name, file = path.split("/")
        networks.setdefault(name, {})[file] = digest
    return networks


def _full_name(name: str) -> str:
    known = network_names()
    fits = [full for full in known if key(full) == key(name)]
    fits = fits or [full for full in known if key(full.split("-")[0]) == key(name)]
    if len(fits) != 1:
        raise InputError(f"There is no network {name!r} to fetch. Choose from {', '.join(known)}.")
    return fits[0]


def _download(url: str, path: Path, digest: str) -> None:
    import pooch
    import requests

    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.ERROR)  # The library prints nothing.
    try:
        pooch.retrieve(url, f"sha256:{digest}", path.name, path.parent, downloader=_receive)
    except requests.HTTPError as error:
        raise InputError(f"The server refused the download: {error}.") from error
    except requests.RequestException as error:
        raise InputError(
            f"Cannot download {url}. This machine seems to be offline, or the server cannot be "
            "reached. The example: networks need no connection."
        ) from error
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from error
    except ValueError as error:
        raise InputError(f"{url} does not match its checksum, and was discarded.") from error
    finally:
        logger.setLevel(level)


def _receive(url: str, temporary: str, _: object) -> None:
    """Pooch's temporary file is its owner's alone. One made afresh has the usual permissions."""
    import pooch

    Path(temporary).unlink()
    with Path(temporary).open("xb") as file:
        pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS, chunk_size=1 << 16)(url, file, None)
