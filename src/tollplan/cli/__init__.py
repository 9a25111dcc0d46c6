"""The `tollplan` command: flags, tables and progress bars. It may use every other folder."""

import gc
import io
import logging
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from tollplan.cli.pipes import ignoring_closed_pipes
from tollplan.cli.status import Status
from tollplan.errors import InputError

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main() -> NoReturn:
    """Run the command line of this process, and exit with its status."""
    # A supervisor's SIGTERM gets what Ctrl-C gets: the best scheme so far, verified and saved.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Imports make many lasting objects. Walking them again and again slows start and exit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Studies use one, so start no more.
    logging.disable(logging.ERROR)  # Dask logs tracebacks for failures that we report in words.
    status = run(sys.argv[1:])
    gc.freeze()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)  # The work is done, and its status stands.
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:  # Python would try again on its way out, and change the status.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(status)


@ignoring_closed_pipes()
def run(arguments: Sequence[str]) -> int:
    """Run one command. Anything raised from here is a bug, for which Python exits with 1."""
    try:
        from tollplan.cli.app import build_app

        build_app(arguments)(list(arguments), prog_name="tollplan")
    except SystemExit as end:
        return int(end.code or 0)
    except KeyboardInterrupt:
        return Status.INTERRUPTED
    except InputError as error:
        return _fail(*error.problems)
    except MemoryError:
        return _fail("the memory ran out; close other programs, or give fewer --threads")
    return Status.DONE


def _fail(*problems: str) -> int:
    from tollplan.cli.flags import with_config_lines
    from tollplan.cli.terminal import tell

    for problem in problems:
        tell("error", with_config_lines(problem))
    return Status.BAD_INPUT
