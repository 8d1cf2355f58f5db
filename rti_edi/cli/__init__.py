"""The command line. Each command has its own module, which is imported only when that command is used."""

import importlib
import io
import sys

import click

from rti_edi.cli import failures

_COMMANDS = ("check", "convert", "explain", "show", "template", "submit", "ledger", "serve", "stand-in")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        name = cmd_name.replace("-", "_")
        command: click.Command = getattr(importlib.import_module(f"rti_edi.cli.{name}"), name)
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Parse the arguments, after making standard output escape any character that the console cannot show.

        The escaping is set up here so that it also applies to ``--help``.
        """
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # as Python does for standard error
        with failures.reported():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        with failures.reported():
            return super().invoke(ctx)


@click.group("rti-edi", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rti-edi")
def main() -> None:
    """Check, convert and send HMRC Real Time Information messages.

    Only submit, and a ledger that is given as a URL, use the network.

    \b
    Examples:
      rti-edi check eps.xml
      rti-edi check outbox/ --format csv -o acknowledgement.csv
      rti-edi convert eps.json --to xml --sender ID --mode test
      rti-edi explain 7911

    The exit status is 0 if every message is accepted, 1 if any is not, and 2 if the command could not do its job.
    """
