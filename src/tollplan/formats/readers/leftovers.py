"""The files, sheets and layers that lie with a network and were not read."""

import re
from contextlib import suppress

from tollplan.errors import InputError
from tollplan.formats.files import InputFile, words_of
from tollplan.formats.log import Log, shorten, some
from tollplan.formats.options import periods, user_classes
from tollplan.formats.readers.demand.choices import choice
from tollplan.formats.readers.folders import LAYERS, TABLES, NetworkFolder
from tollplan.message import Message

_LISTED = 30
_TURN_SUFFIXES = (".pen", ".231")
_TURNS = r"\b(turns?|movements?|mvmts?|turnpen\w*|penalt\w+|prohibit\w+|ban(s|ned)|restrictions?)\b"
_GOODS = r"(trucks?|lorry|lorries|[hl]gvs?|vans?|freight|externals?)"
_SETTINGS = (
    "another program's settings, which can scale the trips and close types of link. State them "
    "with `demand_scale`, `classes` and `periods`"
)
# By the words of a table's name: what it holds, and what to do in its place.
_TABLES = {
    r"^(settings?|(mode|agent) type|demand (file list|period))$": _SETTINGS,
    r"\b(existing|current) tolls?\b": "tolls in force. Put them in a column toll of the links",
    r"^lanes?$": "lanes that are closed to cars. Count only the others in the links' lanes",
    r"\btod\b": "values by time of day. Give the links a column for each period",
    r"^segments?\b": "values for parts of links. Split the links there",
    r"\b(preloads?|background)\b": "preloads. Put them in a column preload of the links",
    r"\b(connectors?|closures?)\b": "links that are added or closed. Put them in the links' table",
    r"^link types?$": "values by link type. Name it with `link_defaults`",
}
# MATSim's files have any name, and are known by their outermost element.
_MATSIM = {
    rb"<roadpricing[\s>]": "MATSim's tolls. Put them in a column toll of the links",
    rb"<networkChangeEvents[\s>]": "MATSim's changes to links. Make them in the network",
    rb"<laneDefinitions[\s>]": "MATSim's lanes, which can ban turns. List those in `turns`",
    rb"<config[\s>]": _SETTINGS,
}


def check_files(
    folder: NetworkFolder, links: InputFile, log: Log, *, is_library: bool = False
) -> None:
    """List the files not opened, and refuse any that could change the answer.

    `is_library` if the folder keeps all of a project's matrices, so that unused ones are expected.
    """
    unused = [file for file in folder.files if file.identity not in log.opened]
    if not unused:
        return
    names = some([file.name for file in unused], most=_LISTED)
    log.private_notices.append(Message("read", f"Files not used: {names}.", "unused_file"))
    # A file named like one that was read is taken for its copy in another format.
    copies = {file.stem for file in log.opened if isinstance(file, InputFile)}
    related = [file for file in folder.belonging_to(links, unused) if file.stem not in copies]
    for file in related:
        if content := _content(file, log):
            log.doubt(file.name, f"{file.name} is not read, and may hold {content}.")
    is_chosen = all(
        choice(log.options, group, period).demand is not None
        for group in user_classes(log.options)
        for period in periods(log.options)
    )
    is_any_read = any(file.identity in log.opened for file in folder.of_role("demand"))
    if is_any_read and not (is_chosen or is_library):
        goods = [
            file for file in related if file.suffix in TABLES and re.fullmatch(_GOODS, file.stem)
        ]
        for file in NetworkFolder(folder.name, related).of_role("demand") + goods:
            log.doubt(
                file.name,
                f"{file.name} is not read, and may hold more trips. Take each file with "
                "`classes` or `periods`.",
            )


def check_parts(file: InputFile, titles: list[str], log: Log) -> None:
    """As `check_files`, for the sheets or layers of the network's file."""
    unused = [title for title in titles if (file.identity, title) not in log.opened]
    if unused:
        log.inform("unused_table", f"{file.name}: did not use {some(unused, most=_LISTED)}.")
    for title in unused:
        if content := _by_name(" ".join(words_of(title)), file.name, log):
            log.doubt(title, f"{file.name}: {shorten(title)} is not read, and may hold {content}.")


def _content(file: InputFile, log: Log) -> str | None:
    if file.suffix == ".xml":
        return next((text for sign, text in _MATSIM.items() if re.search(sign, _top(file))), None)
    if file.suffix in (".yml", ".yaml", ".json", ".ini"):
        return _SETTINGS if file.stem in ("settings", "setting", "config") else None
    if file.suffix not in (*TABLES, *LAYERS, *_TURN_SUFFIXES, ".geojson"):
        return None
    words = "turns" if file.suffix in _TURN_SUFFIXES else " ".join(file.words)
    content = _by_name(words, file.name, log)
    if content and file.suffix == ".csv" and len(_top(file).strip().splitlines()) < 2:
        return None  # Tools write some tables with a header and nothing under it.
    return content


def _by_name(words: str, source: str, log: Log) -> str | None:
    if re.search(_TURNS, words) and log.options["turns"] is None:
        return f"turns. To use them, give `turns={source!r}`"
    return next((text for sign, text in _TABLES.items() if re.search(sign, words)), None)


def _top(file: InputFile) -> bytes:
    with suppress(InputError):
        return file.start(1 << 16)
    return b""
