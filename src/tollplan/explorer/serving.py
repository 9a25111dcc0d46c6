"""Starts and stops the explorer's server."""

import secrets
import socket
import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from threading import Thread
from typing import Unpack

import uvicorn

from tollplan.errors import InputError
from tollplan.explorer.explorer import Explorer
from tollplan.explorer.model import Model
from tollplan.explorer.options import ExploreOptions
from tollplan.explorer.routes import create_app
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.options.declaring import checked, with_keywords
from tollplan.runs.folder import hold

_HOST = "127.0.0.1"


@dataclass(frozen=True, eq=False)
class Served:
    """An explorer that is listening."""

    address: str
    notices: tuple[Message, ...]
    opens_browser: bool
    thread: Thread

    def wait(self) -> None:
        """Print the address, open it, and serve until Ctrl-C."""
        with suppress(KeyboardInterrupt):
            print(self.address, flush=True)
            if self.opens_browser:  # A browser in the terminal would hold this thread.
                Thread(target=webbrowser.open, args=[self.address], daemon=True).start()
            while self.thread.is_alive():
                self.thread.join(0.2)  # On Windows, Ctrl-C cannot end a wait without a limit.


@with_keywords(ExploreOptions)
def explore(source: str | PathLike[str] | Network, **keywords: Unpack[ExploreOptions]) -> None:
    """Serve a page on which to draw schemes and see what they do, until Ctrl-C.

    `source` and the options are as for `appraise`. Each scheme is saved as `out/NAME/scheme.json`.
    """
    with serving(source, keywords) as served:
        served.wait()


@contextmanager
def serving(source: str | PathLike[str] | Network, keywords: ExploreOptions) -> Iterator[Served]:
    """Read the model, and serve its page while the untolled flows are solved."""
    options = checked(ExploreOptions, keywords)
    given = {name: value for name, value in options.items() if keywords.get(name) is not None}
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(options["port"]))
        model = Model.read(source, given)
        explorer = Explorer(model, stack.enter_context(hold(Path(options["out"] or "explore"))))
        token = secrets.token_urlsafe(24)
        port = listener.getsockname()[1]
        app = create_app(explorer, token, port)
        # There is no log of requests, since each holds the token.
        config = uvicorn.Config(app, lifespan="off", ws="none", log_config=None, access_log=False)
        server = uvicorn.Server(config)
        thread = Thread(target=server.run, args=[[listener]])
        thread.start()
        explorer.start()
        try:
            notices = (*model.setting.notices, *explorer.notices)
            address = f"http://{_HOST}:{port}/?token={token}"
            yield Served(address, notices, not options["no_browser"], thread)
        finally:
            server.should_exit = True
            explorer.close()
            thread.join()


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_HOST, port))
    except OSError:
        raise InputError(f"`port`: {port} is in use, or not allowed. Choose another") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Or a reply may wait 40 ms.
    return listener
