"""The options that several commands share."""

import functools
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import click

from rti_edi.api.options import Today, options_for, parse_columns, parse_settings, parse_today, with_sheet
from rti_edi.api.sources import Source
from rti_edi.cli.output import DRAFT_PREFIX, MOVING, complain
from rti_edi.codec.options import Options
from rti_edi.model.errors import UsageError

_Command = TypeVar("_Command", bound=Callable[..., Any])

today = click.option(
    "--today",
    metavar="DATE",
    callback=lambda context, parameter, text: None if text is None else parse_today(text),
    help="The day on which HMRC would receive the messages: YYYY-MM-DD, or 'sent' for each message's own date. "
    "[default: today in the UK]",
)
ignore = click.option(
    "--ignore",
    metavar="RULE_OR_CODE",
    multiple=True,
    callback=lambda context, parameter, given: [name.strip() for each in given for name in each.split(",")],
    help="Turn this rule's errors into warnings, or drop its advice. CODE@WHO does so for one payroll ID or PAYE "
    "scheme. May be repeated.",
)
rules = click.option("--rules", metavar="FOLDER", multiple=True, help="Add your own rules. May be repeated.")
schemas = click.option(
    "--schemas",
    metavar="FOLDER",
    multiple=True,
    help="Also check with the .xsd and .sch files that HMRC publishes, from this folder. May be repeated.",
)
advice = click.option(
    "--advice/--no-advice",
    default=None,
    help="Point out things that HMRC would accept but that are probably wrong. "
    "[default: on, except for a CSV report or a conversion]",
)
strict = click.option("--strict", is_flag=True, help="Exit with status 1 if there is any warning or advice.")
settings = click.option(
    "--set",
    "settings",
    metavar="NAME=VALUE",
    multiple=True,
    callback=lambda context, parameter, given: parse_settings(given),
    help="Set this item in every message. NAME= removes it. May be repeated.",
)
columns = click.option(
    "--column",
    "columns",
    metavar="HEADING=ITEM",
    multiple=True,
    callback=lambda context, parameter, given: parse_columns(given),
    help="Read this column of a sheet as this item. HEADING= skips the column. @C=ITEM names column C. "
    "May be repeated.",
)
only = click.option(
    "--only",
    metavar="TYPE",
    multiple=True,
    help="Read only messages of this type, such as EPS15, or EPS for any year. May be repeated.",
)
sheet = click.option("--sheet", metavar="NAME", help="The sheet to read, if a workbook has data on several.")
output = click.option(
    "-o", "--output", metavar="PATH", help="Write to this file, or into this folder if the name ends in /."
)


def ledger_option(
    purpose: str = "The ledger.", name: str = "ledger", required: bool = False, notes_empty_file: bool = True
) -> Callable[[_Command], _Command]:
    """Return a command's ``--ledger`` option. Its value may hold a password, so it must never be printed."""
    return click.option(
        "--ledger",
        name,
        required=required,
        envvar="RTI_EDI_LEDGER",
        show_envvar=True,
        metavar="FILE_OR_URL",
        callback=_note_empty_ledger if notes_empty_file else None,
        help=f"{purpose} Give a file, or a postgresql:// URL.",
    )


def _note_empty_ledger(context: click.Context, parameter: click.Parameter, location: str | None) -> str | None:
    if location:
        from rti_edi.ledger.locations import empty_file_note

        if note := empty_file_note(location):
            complain(note)
    return location


class Judging(NamedTuple):
    """The values of the options that ``check``, ``convert`` and ``show`` share."""

    today: Today
    advice: bool | None
    strict: bool
    ignore: list[str]
    rules: tuple[str, ...]
    schemas: tuple[str, ...]
    sheet: str | None
    columns: dict[str, str]

    def options(self, shows_advice: bool) -> Options:
        """Build the engine's options. By default, advice is worked out only if it will be shown or counted."""
        runs_advice = (shows_advice or self.strict) if self.advice is None else self.advice
        options = options_for(self.today, self.ignore, self.rules, runs_advice, self.schemas)
        return with_sheet(options, self.sheet, self.columns)


def judging(command: Callable[..., None]) -> Callable[..., None]:
    """Decorate a command with an option for each field of ``Judging``.

    The command receives all their values in one argument, ``judging``.
    """

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        chosen = Judging(*(given.pop(name) for name in Judging._fields))
        command(judging=chosen, **given)

    with_options: Callable[..., None] = gathered
    for option in reversed((today, advice, strict, ignore, rules, schemas, sheet, columns)):
        with_options = option(with_options)
    return with_options


def source_named(name: str) -> Source:
    return sys.stdin.buffer if name == "-" else name


def files_in(paths: Iterable[str], problem: Callable[[OSError], None], apart_from: str | None = None) -> list[str]:
    """List the input files.

    Args:
        paths: The command's arguments. Each folder is replaced by the files in it.
        problem: Called with the error if a folder cannot be read.
        apart_from: A file to leave out if a folder contains it, such as the ledger.
    """
    unwanted = Path(apart_from).resolve() if apart_from else None
    files = []
    for path in paths:
        if path == "-" or not Path(path).is_dir():
            files.append(path)
        else:
            files += [str(file) for file in _below(path, problem) if not unwanted or file.resolve() != unwanted]
    if not files:
        raise UsageError("There is nothing to check: no file was found.")
    return files


def _below(top: str, problem: Callable[[OSError], None]) -> Iterator[Path]:
    """Yield the files in a folder and its subfolders, in order. Hidden files are skipped."""
    for folder, folders, names in os.walk(top, onerror=problem):
        if any(name.startswith(DRAFT_PREFIX) and name.endswith(MOVING) for name in folders):
            complain(f"{folder} may hold only part of a batch. Run the same convert again to finish it.", "warning")
        folders[:] = sorted((name for name in folders if not name.startswith(".")), key=_natural_order)
        names.sort(key=_natural_order)
        for file in (Path(folder, name) for name in names if not name.startswith((".", "~$"))):
            if file.is_file() or not file.exists():  # a broken link is reported; a pipe would hang
                yield file


def _natural_order(name: str) -> tuple[str, str]:
    """Return a sort key that compares digits as numbers, so that week-9.xml comes before week-10.xml."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(40), name), name
