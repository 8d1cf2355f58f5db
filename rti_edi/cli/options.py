"""The options that several commands share."""

import re
import sys
from datetime import date

import click

from rti_edi.api.options import Today
from rti_edi.api.sources import Source


def _today(context: click.Context, parameter: click.Parameter, text: str | None) -> Today:
    if text is None:
        return None
    if text == "sent":
        return "sent"
    try:
        if re.fullmatch("[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise click.BadParameter("give a real date as YYYY-MM-DD, or the word sent.")


today = click.option(
    "--today",
    metavar="DATE",
    callback=_today,
    help="The day HMRC would receive it: YYYY-MM-DD, or 'sent' for each message's own date. [default: today in the UK]",
)
ignore = click.option(
    "--ignore",
    metavar="RULE_OR_CODE",
    multiple=True,
    callback=lambda context, parameter, given: [name.strip() for each in given for name in each.split(",")],
    help="Turn this rule's errors into warnings. May be repeated.",
)
output = click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")


def source_named(name: str) -> Source:
    return sys.stdin.buffer if name == "-" else name
