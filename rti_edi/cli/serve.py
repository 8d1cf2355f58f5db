"""The ``rti-edi serve`` command, which runs the local page and the HTTP API."""

import contextlib
import importlib.util
import os
import secrets
import socket
import threading
import webbrowser

import click

from rti_edi.cli import options
from rti_edi.model.errors import UsageError

_ADDRESS = "127.0.0.1"  # no option changes this: the server has no log-in, and payroll is personal data
_EXTRA = ("fastapi", "python_multipart", "uvicorn")


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), default=8765, show_default=True, help="0 takes any free port.")
@click.option("--open", "in_browser", is_flag=True, help="Open the page in your browser.")
@options.rules
@options.schemas
@options.ledger_option("Compare each message with the returns in this ledger, which is only read.")
def serve(port: int, in_browser: bool, rules: tuple[str, ...], schemas: tuple[str, ...], ledger: str | None) -> None:
    """Serve a page and an HTTP API, to this computer only.

    Drop files on the page to check and convert them. Programs use POST /check and POST /convert, which
    /openapi.json describes. Nothing is kept, and nothing is sent to HMRC.

    With a ledger, the page also has a Clients view. Open it from the whole URL that is printed, which holds its token.

    \b
    Examples:
      rti-edi serve --open
      rti-edi serve --rules house/ --ledger bureau.ledger
      curl -F file=@eps.xml -F today=sent http://127.0.0.1:8765/check
    """
    if not all(map(importlib.util.find_spec, _EXTRA)):
        raise UsageError('The page needs the web extra. In the project\'s folder, run: pip install ".[web]"')
    from rti_edi.web.app import create_app, server_for

    token = secrets.token_urlsafe(24) if ledger else None
    server = server_for(create_app(rules=rules, ledger=ledger, schemas=schemas, token=token))
    with _listening(port) as listener, contextlib.suppress(KeyboardInterrupt):
        url = f"http://{_ADDRESS}:{listener.getsockname()[1]}/" + (f"?token={token}" if token else "")
        click.echo(f"The page is at {url} until you press Ctrl-C.", err=True)
        if in_browser:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()  # some browsers block
        server.run([listener])


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((_ADDRESS, port))
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise UsageError(f"Port {port} cannot be used: {reason}. Choose another with --port.") from error
