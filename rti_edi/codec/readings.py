"""Helpers that build a ``Reading``, shared by the readers of every format."""

import attrs

from rti_edi.codec.options import Options
from rti_edi.engine.items import Value
from rti_edi.engine.judge import Judge
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Values, malformed_key
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.envelope import Agent, Envelope
from rti_edi.model.message import from_data
from rti_edi.model.places import NOWHERE, Place
from rti_edi.model.remedies import Remedy

_SUMMARY = ("reference", "paye_scheme", "employer_name", "timestamp")


def summarised(ruleset: Ruleset, values: Values, **fields: Value) -> Reading:
    """Build the reading of a message, with the scheme, employer and other details that a result shows.

    Args:
        ruleset: The ruleset whose ``[summary]`` table defines those details.
        values: The message's values.
        **fields: Fields of the ``Reading``. They override the details from the table.
    """
    stack = [values]
    for name in _SUMMARY:
        if name not in fields:
            fields[name] = ruleset.summary(name, stack)
    return Reading(type=ruleset.name, **fields)


def refusal(
    options: Options,
    code: str,
    message: str = "",
    place: Place = NOWHERE,
    remedy: Remedy | None = None,
    item: str | None = None,
    **fields: Value,
) -> Reading:
    """Build the reading for input in which no message could be read.

    Args:
        options: The options of the check.
        code: The code of the fault.
        message: The finding's text. By default, the fault's own sentence.
        place: Where the fault is.
        remedy: The option that would help, if there is one.
        item: The item that the user should change, if there is one.
        **fields: Other fields of the ``Reading``.
    """
    judge = Judge(attrs.evolve(options, settings={}), options.catalogue.general_faults())
    clause = judge.faults[code]
    judge.add(clause._replace(item=item), message or clause.demands, place, remedy)
    return judge.conclude(Reading(unsupported=clause.severity == "warning", **fields))


def apply_settings(ruleset: Ruleset, values: Values, options: Options) -> None:
    """Replace the message's values with the user's settings, so that the rules see what will be written."""
    if options.has_settings_for(ruleset.name):
        from rti_edi.codec.coercion import typed_settings

        for name, value in typed_settings(ruleset, options.settings).items():
            values.pop(name, None)
            values.pop(malformed_key(name), None)
            if value is not None:
                values[name] = value


def build_envelope(fields: Values) -> Envelope:
    agent = from_data(Agent, fields["agent"]) if fields.get("agent") else None
    return Envelope(**{**fields, "agent": agent})
