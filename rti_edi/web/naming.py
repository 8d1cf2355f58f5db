"""Names the option of a remedy, either as a field of a request or as a control on the page."""

from typing import Literal

from rti_edi.model.remedies import Naming, Option, Remedy

Wording = Literal["fields", "page"]

_NO_FIELD = (
    Option.EMPLOYEES,
    Option.LEDGER,
    Option.LIVE,
    Option.ONLY,
    Option.RESEND,
    Option.RULES,
    Option.SCHEMAS,
    Option.STRICT,
)
_CONTROLS = {
    Option.COLUMN: "the list above the column",
    Option.ICR: "the “First control reference” box",
    Option.MODE: "the “Live or test” list",
    Option.PASSWORD: "the “Password” box",
    Option.RENEW_IRMARK: "the “Renew the IRmark” button",
    Option.REPAIR: "ticking “Repair damage to EDI in transit”",
    Option.SENDER: "the “Sender ID” box",
    Option.SHEET: "the “Sheet” list",
}


def field_for(remedy: Remedy | None) -> str | None:
    """Return the request's field for a remedy, or None if a request cannot use that option."""
    return remedy.option.value if remedy and remedy.option not in _NO_FIELD else None


def as_a_field(remedy: Remedy) -> str | None:
    """Name the option as a field of a request, with its value if the remedy gives one."""
    field = field_for(remedy)
    if field is None:
        return None
    if remedy.option in (Option.FORCE, Option.RENEW_IRMARK, Option.REPAIR):
        return f"{field}=true"
    return f"{field}={remedy.value}" if remedy.value else f"the field {field}"


def as_a_control(remedy: Remedy) -> str | None:
    """Name the option as a control on the page, or return None if the page has no such control."""
    if remedy.option is Option.TODAY:
        return "“Each message\u2019s own date”" if remedy.value == "sent" else "“The day HMRC would receive them”"
    if remedy.option is Option.IGNORE:
        return f"ticking “Ignore {remedy.value}”" if remedy.value else None
    if remedy.option is Option.SET:
        if remedy.value.startswith("tax_year="):
            return "the “Tax year” box"
        return f"the line {remedy.value} in the “Set items” box" if remedy.value else "the “Set items” box"
    return _CONTROLS.get(remedy.option)


NAMINGS: dict[Wording, Naming] = {"fields": as_a_field, "page": as_a_control}
