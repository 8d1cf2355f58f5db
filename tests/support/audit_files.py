"""The audit fixtures, and a short way to damage one."""

import io
import zipfile

import rti_edi
from tests.support import FIXTURES, findings

FOLDER = FIXTURES / "audit"
NAMES = ["saf-t", "saf-p", "saf-oss", "payslips", "payslip-wrapped", "acks"]
EXTENSION = '<x:Note xmlns:x="urn:example:x">extra</x:Note>'


def edited(name, *edits):
    """A fixture's bytes. Each edit is ``(old, new)``, or ``(landmark, old, new)`` for the first after a landmark."""
    text = (FOLDER / f"{name}.xml").read_bytes().decode("latin-1")
    for *landmarks, old, new in edits:
        at = 0
        for each in (*landmarks, old):
            at = text.index(each, at)
        text = text[:at] + new + text[at + len(old) :]
    return text.encode("latin-1")


def found(content, **options):
    return findings(rti_edi.check(content, **options))


def attachments(*names, indexes=None, kind="pdf"):
    """The edit that gives the first payslip these attachments."""
    listed = (
        f"<Attachment><AttachmentIndex>{at}</AttachmentIndex><FileType>{kind}</FileType>"
        f"<Filename>{name}</Filename></Attachment>"
        for at, name in zip(indexes or range(1, len(names) + 1), names, strict=True)
    )
    return "</HeaderData>", f"<Attachments>{''.join(listed)}</Attachments></HeaderData>"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()
