"""The ``rti-edi stand-in`` command, which runs a local imitation of the gateway."""

import contextlib
import os
import re
import time

import click

from rti_edi.api.options import Today
from rti_edi.cli import options
from rti_edi.model.errors import UsageError
from rti_edi.report.escaping import printable
from rti_edi.testing.stand_in import StandIn

_FAILURE = re.compile(r"(?P<failure>[^:]+)(:(?P<on>[a-z]+))?(:(?P<times>[0-9]{1,6}))?")


@click.command("stand-in")
@click.option("--port", type=click.IntRange(0, 65535), default=8766, show_default=True, help="0 takes any free port.")
@options.today
@options.rules
@options.schemas
@click.option(
    "--poll-interval",
    type=click.IntRange(0, 3600),
    default=1,
    show_default=True,
    metavar="SECONDS",
    help="How long each answer takes.",
)
@click.option("--password", metavar="WORD", help="Accept only this made-up password.  [default: accept any]")
@click.option(
    "--simulate",
    "failures",
    multiple=True,
    metavar="FAILURE[:REQUEST][:TIMES]",
    help="Make the next request go wrong: lose-request, lose-reply, cut-off, stall, fail, refuse, or an error's "
    "number. A business error such as 7801 rejects the return. "
    "REQUEST is submit (the default), poll, list or delete. May be repeated.",
)
def stand_in(
    port: int,
    today: Today,
    rules: tuple[str, ...],
    schemas: tuple[str, ...],
    poll_interval: int,
    password: str | None,
    failures: tuple[str, ...],
) -> None:
    """Run a gateway on this computer, to practise sending.

    It is not HMRC, and files nothing. It judges by rti-edi's own rules, and keeps nothing once it stops.

    \b
    Examples:
      rti-edi stand-in
      rti-edi stand-in --simulate lose-reply --simulate fail:poll:2
    """
    try:
        gateway = StandIn(
            port=port,
            today=today,
            rules=rules,
            schemas=schemas,
            poll_interval=poll_interval,
            password=password,
            log=_log,
        )
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise UsageError(f"Port {port} cannot be used: {reason}. Choose another with --port.") from error
    with gateway, contextlib.suppress(KeyboardInterrupt):
        for text in failures:
            if not (parts := _FAILURE.fullmatch(text)):
                raise UsageError(f"Give --simulate as FAILURE[:REQUEST][:TIMES], such as fail:poll:2, not {text}.")
            gateway.simulate(parts["failure"], parts["on"] or "submit", int(parts["times"] or 1))
        _log(f"This is not HMRC, and it files nothing. The stand-in is at {gateway.url} until you press Ctrl-C.")
        while True:
            time.sleep(60)


def _log(line: str) -> None:
    click.echo(printable(line), err=True)
