"""One API process."""

import gc
import signal
import socket
import sys

import uvicorn

from haulplan_app.dispatching.advice.warming import warm_up_in_background
from haulplan_app.plumbing.observability.requests import end_streams
from haulplan_app.plumbing.settings import Settings
from haulplan_app.web.main import create_app


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        end_streams()
        await super().shutdown(sockets)


def run(settings: Settings, host: str, port: int) -> None:
    """Serve until SIGTERM, then take no new request and let those under way finish."""
    config = uvicorn.Config(
        create_app(),
        host=host,
        port=port,
        http="h11",  # unlike httptools, it limits the size of a request's headers
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_keep_alive=75,  # longer than the 60 s of common proxies, so that they close first
        timeout_graceful_shutdown=round(settings.shutdown_grace_s),
    )
    gc.freeze()  # spares every later collection a walk over the imported modules
    gc.set_threshold(50_000, 20, 50)  # and over a large batch's objects, again and again as they are made
    warm_up_in_background()
    # Having stopped, uvicorn raises the signal again, which would make an orderly stop look like a death.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    _Server(config).run()
