"""Names a remedy's option as the user would type it on the command line."""

import re

from rti_edi.model.remedies import Option, Remedy

PASSWORD_VARIABLE = "RTI_EDI_PASSWORD"
_NOT_PLAIN_FLAGS = {
    Option.EMPLOYEES: "ledger add --employees",
    Option.PASSWORD: PASSWORD_VARIABLE,
    Option.REPAIR: "convert --repair",
    Option.RENEW_IRMARK: "convert --to xml --renew-irmark",
}


def name_of_option(remedy: Remedy) -> str:
    """Return a remedy's option and value as the user would type them on the command line.

    >>> name_of_option(Remedy(Option.COLUMN, "Try {option}.", "Client Code="))
    '--column "Client Code="'
    """
    if remedy.option is Option.UNDO_VOID:
        return f"ledger void {remedy.value} --undo"
    name = _NOT_PLAIN_FLAGS.get(remedy.option, f"--{remedy.option}")
    return f"{name} {_quoted(remedy.value)}" if remedy.value else name


def _quoted(value: str) -> str:
    """Quote a value for a shell. Double quotes work everywhere, unless a POSIX shell would expand the contents."""
    if re.fullmatch(r"[\w@=:./-]+", value):
        return value
    if re.search(r'["$`\\!]', value):
        return "'" + value.replace("'", r"'\''") + "'"
    return f'"{value}"'
