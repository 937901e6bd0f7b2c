"""Starting and stopping the server."""

import os
import secrets
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlencode
from zlib import crc32

import uvicorn

from ..scenarios import examples
from ..sim.errors import InputError
from ..sim.scenario.load import locate
from .app import build_app
from .folder import Folder
from .guard import Guard

_PORTS = range(20000, 30000)  # below those that systems hand out


def serve(scenario: str | None, port: int, open_browser: bool) -> None:
    """Until Ctrl-C. The folder is that of `scenario` if it is a file, and else the working one."""
    folder, query = Folder(Path.cwd().resolve()), {"token": secrets.token_urlsafe(24)}
    if scenario is not None:
        path = locate(scenario).resolve()
        if os.path.isfile(scenario) or scenario not in examples():
            folder, scenario = Folder(path.parent), path.name
        folder.read(scenario)
        query["open"] = scenario
    with _listen(port, folder) as listener:
        port = listener.getsockname()[1]
        address = f"http://127.0.0.1:{port}/?{urlencode(query)}"
        print(address, flush=True)
        print(f"The studio works in {folder.root}. Ctrl-C stops it, and keeps unsaved edits.", file=sys.stderr)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        # Otherwise each step of an answer waits 5 ms for a running job to let go of the interpreter.
        sys.setswitchinterval(0.0005)
        app = Guard(build_app(folder, query["token"]), port, query["token"])
        options = {"log_level": "critical", "lifespan": "off", "ws": "none", "proxy_headers": False}
        with suppress(KeyboardInterrupt):
            uvicorn.Server(uvicorn.Config(app, timeout_graceful_shutdown=1, **options)).run([listener])  # pyright: ignore


def _listen(port: int, folder: Folder) -> socket.socket:
    """Without a port, a folder gets the same one each time: a browser keeps what it couldn't send by port."""
    try:
        listener = socket.create_server(("127.0.0.1", port or _PORTS[crc32(os.fsencode(folder.root)) % len(_PORTS)]))
    except OSError as error:
        if port:
            reason = os.strerror(error.errno or 0).lower()
            raise InputError(f"{port} can't be used ({reason}). Choose another, or leave it out.", "--port") from None
        listener = socket.create_server(("127.0.0.1", 0))
    # Connections inherit this. Without it, the second part of an answer waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
