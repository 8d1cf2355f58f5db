"""Judges a message that came as data, exactly as if it had been written to the wire and read back.

``reader`` chooses the ruleset. ``values`` and ``envelope`` give what was sent the types of its items, and the result is
spelt as the wire would spell it and judged by the same items and rules. For XML that is the work of the XML
codec, to which ``validator`` gives the words of data.
"""

from rti_edi.codec.data.entry import Entry, path_text
from rti_edi.codec.data.reader import read_entry, unjudged
from rti_edi.model.findings import FieldPath

__all__ = ["Entry", "FieldPath", "path_text", "read_entry", "unjudged"]
