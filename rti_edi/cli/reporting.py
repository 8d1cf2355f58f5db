"""Checks one file and writes its part of a report. Both ``check`` and its worker processes use this."""

from collections.abc import Callable
from typing import IO, NamedTuple

from rti_edi.api.checking import results
from rti_edi.cli import inputs
from rti_edi.cli.inputs import UnreadableInput
from rti_edi.cli.naming import name_of_option
from rti_edi.cli.output import encoded
from rti_edi.cli.progress import Progress
from rti_edi.codec.options import Options
from rti_edi.report.formats import Format, Summary


class Reporting(NamedTuple):
    """A report that is being written."""

    form: Format
    out: IO[bytes]
    summary: Summary
    progress: Progress


# Adds one file's results to a report, and returns the error if the file could not be read.
FileWriter = Callable[[Reporting], UnreadableInput | None]


def check_file(file: str, options: Options, report: Reporting) -> UnreadableInput | None:
    """Check a file, and add its results to the report.

    Returns:
        The error if the file could not be read, so that the caller can continue with other files. Otherwise None.
    """
    if options.used_icrs is not None:
        options.used_icrs.file = file
    try:
        with inputs.opened(file) as stream:
            found = inputs.with_temporary_files(results(report.progress.watching(stream), file, options))
            for entry in report.form.entries((result.worded(name_of_option) for result in found), report.summary):
                report.out.write(encoded(entry))
    except UnreadableInput as error:
        return error
    return None
