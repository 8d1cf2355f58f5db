"""The command line: options in, report out. Each command is a module, imported only when it is run."""

import importlib
import os
import sys
from typing import Any

import click

from rti_edi.cli.output import CANNOT, complain
from rti_edi.model.errors import RtiError

_COMMANDS = ("check", "convert", "explain", "show", "template", "ledger", "serve")
_INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = getattr(importlib.import_module(f"rti_edi.cli.{cmd_name}"), cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        """Run a command. Whatever stops it from doing its job is one line, never a traceback."""
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            _abandon_standard_output()
        except OSError as error:
            _abandon_standard_output()
            complain(error)
        except RtiError as error:
            complain(error)
        except KeyboardInterrupt:
            complain("interrupted")
            sys.exit(_INTERRUPTED)
        sys.exit(CANNOT)


def _abandon_standard_output() -> None:
    """If what is buffered cannot be written, keep Python from trying again, noisily, as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group("rti-edi", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rti-edi")
def main() -> None:
    """Check and convert HMRC Real Time Information messages, offline.

    \b
    Examples:
      rti-edi check eps.xml
      rti-edi check outbox/ --format csv -o acknowledgement.csv
      rti-edi convert eps.json --to xml --sender ID --mode test
      rti-edi explain 7911

    The exit status is 0 if every message is accepted, 1 if any is not, and 2 if the command could not do its job.
    """
