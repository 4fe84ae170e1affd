"""The production servers: gunicorn with several processes, or waitress where it cannot run."""

import os
import signal
import socket
import sys
from importlib.util import find_spec
from typing import Any

from dash import Dash

from dashboard import limits
from dashboard.app import supervisor_of
from dashboard.jobs.folders import volatile_root
from dashboard.settings import Settings

THREADS = 8


def run(app: Dash, listener: socket.socket, settings: Settings) -> None:
    """Serve on a listening socket until interrupted."""
    if settings.workers > 1 and hasattr(os, "fork") and find_spec("gunicorn"):
        _run_processes(app, listener, settings)
    else:
        _run_one_process(app, listener)


def _run_one_process(app: Dash, listener: socket.socket) -> None:
    import waitress

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    if supervisor := supervisor_of(app):
        supervisor.start()
    waitress.create_server(
        app.server,
        sockets=[listener],
        threads=THREADS,
        connection_limit=500,
        max_request_body_size=limits.LIMITS["upload bytes"].most + 1,
        clear_untrusted_proxy_headers=False,  # the `proxies` setting decides
    ).run()


def _run_processes(app: Dash, listener: socket.socket, settings: Settings) -> None:
    from gunicorn.app.base import BaseApplication

    supervisor = supervisor_of(app)
    options: dict[str, Any] = {
        "bind": f"fd://{listener.detach()}",
        "workers": settings.workers,
        "worker_class": "gthread",
        "threads": THREADS,
        "keepalive": 30,
        "graceful_timeout": 3,
        "worker_tmp_dir": str(volatile_root()),
        "loglevel": "warning",
        "control_socket_disable": True,
        "post_worker_init": lambda _: supervisor and supervisor.start(),
    }

    class Server(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                if name in self.cfg.settings:  # older versions have no control socket
                    self.cfg.set(name, value)

        def load(self) -> Any:
            return app.server

    Server().run()
