"""The options that several commands share."""

import sys

import click

from rti_edi.api.options import parse_today
from rti_edi.api.sources import Source

today = click.option(
    "--today",
    metavar="DATE",
    callback=lambda context, parameter, text: None if text is None else parse_today(text),
    help="The day HMRC would receive it: YYYY-MM-DD, or 'sent' for each message's own date. [default: today in the UK]",
)
ignore = click.option(
    "--ignore",
    metavar="RULE_OR_CODE",
    multiple=True,
    callback=lambda context, parameter, given: [name.strip() for each in given for name in each.split(",")],
    help="Turn this rule's errors into warnings. May be repeated.",
)
sheet = click.option("--sheet", metavar="NAME", help="The sheet to read, if a workbook has data on several.")
output = click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")


def source_named(name: str) -> Source:
    return sys.stdin.buffer if name == "-" else name
