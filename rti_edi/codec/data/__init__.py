"""Checks a message given as data, exactly as if it had been written to a file and read back.

Data is JSON, a sheet or a Python object.

``reader`` chooses the ruleset. ``values`` and ``envelope`` convert each value to the type of its item. The values are
then spelt as they would be in the file, and checked by the same items and rules as a file. For XML, the XML codec does
that checking, and ``validator`` rewords its findings to name fields instead of elements.
"""

from rti_edi.codec.data.entry import Entry, path_text
from rti_edi.codec.data.reader import read_entry, unjudged
from rti_edi.model.findings import FieldPath

__all__ = ["Entry", "FieldPath", "path_text", "read_entry", "unjudged"]
