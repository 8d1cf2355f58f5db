"""The server's two ways to name an option in a cure: as a field of a request, and as a control on the page."""

from typing import Literal

from rti_edi.model.remedies import Naming, Option, Remedy

Wording = Literal["fields", "page"]

_NO_FIELD = (Option.LEDGER, Option.LIVE, Option.RESEND, Option.RULES, Option.SCHEMAS, Option.STRICT)
_CONTROLS = {
    Option.COLUMN: "the list under “Columns”",
    Option.ICR: "the “First control reference” box",
    Option.MODE: "the “Live or test” list",
    Option.PASSWORD: "the “Password” box",
    Option.RENEW_IRMARK: "the “Renew the IRmark” button",
    Option.REPAIR: "converting with “Repair”, under “More choices”,",
    Option.SENDER: "the “Sender ID” box",
    Option.SHEET: "the “Sheet” box",
}


def field_for(remedy: Remedy | None) -> str | None:
    """Each field has the name of its option. No request chooses the rules or the ledger, and none sends."""
    return remedy.option.value if remedy and remedy.option not in _NO_FIELD else None


def as_a_field(remedy: Remedy) -> str | None:
    field = field_for(remedy)
    if field is None:
        return None
    if remedy.option in (Option.FORCE, Option.RENEW_IRMARK, Option.REPAIR):
        return f"{field}=true"
    return f"{field}={remedy.value}" if remedy.value else f"the field {field}"


def as_a_control(remedy: Remedy) -> str | None:
    """None where the page has no such control, as for forcing."""
    if remedy.option is Option.TODAY:
        return "“Each message\u2019s own date”" if remedy.value == "sent" else "“The day HMRC would receive them”"
    if remedy.option is Option.IGNORE:
        return f"ticking “Ignore {remedy.value}”" if remedy.value else None
    if remedy.option is Option.SET:
        return f"{remedy.value or 'an item'} under “More choices”"
    return _CONTROLS.get(remedy.option)


NAMINGS: dict[Wording, Naming] = {"fields": as_a_field, "page": as_a_control}
