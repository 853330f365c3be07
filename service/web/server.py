"""The HTTP listener."""

import asyncio
import socket
import ssl
import threading

import uvicorn
from fastapi import FastAPI

from service.config.connections import Service
from service.errors import RunError, UserError


class HttpServer:
    """Binds when constructed, so that a taken port stops the daemon before anything has started."""

    def __init__(self, settings: Service) -> None:
        self._settings = settings
        if settings.cert_file:
            try:
                context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
                context.load_cert_chain(settings.cert_file, settings.key_file, password="")
            except OSError as error:
                raise UserError(f"service: cannot load cert_file and key_file: {error}") from None
        family = socket.AF_INET6 if ":" in settings.http.host else socket.AF_INET
        try:
            self._socket = socket.create_server(tuple(settings.http), family=family, backlog=512)
        except OSError as error:
            raise RunError(
                f"cannot listen on {settings.http}: {error.strerror}; choose another service.http"
            ) from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def serve(self, app: FastAPI, stopping: threading.Event) -> None:
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            server_header=False,
            lifespan="off",
            ws="none",
            limit_concurrency=256,
            timeout_graceful_shutdown=2,
            ssl_certfile=self._settings.cert_file,
            ssl_keyfile=self._settings.key_file,
        )
        server = uvicorn.Server(config)

        def stop_when_told() -> None:
            stopping.wait()
            server.should_exit = True

        threading.Thread(target=stop_when_told, daemon=True).start()
        asyncio.run(server.serve([self._socket]))
