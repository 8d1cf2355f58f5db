"""The form fields of each request. They are named after the command's options, and are part of the public API."""

from typing import Literal

import attrs
from fastapi import UploadFile
from pydantic import BaseModel, ConfigDict, Field, SecretStr, field_validator, model_validator

from rti_edi.api.converting import time_of_writing
from rti_edi.api.options import options_for, parse_columns, parse_settings, parse_today, with_sheet
from rti_edi.codec.options import Options
from rti_edi.conversion.plan import Plan
from rti_edi.conversion.targets import TARGETS
from rti_edi.model.envelope import Envelope, Mode
from rti_edi.model.remedies import Naming
from rti_edi.report import formats
from rti_edi.web.naming import NAMINGS, Wording
from rti_edi.web.setup import Setup


class JudgingForm(BaseModel):
    """The fields that say how a file is read and checked."""

    model_config = ConfigDict(extra="forbid")  # a misspelt field must not be treated as absent

    today: str | None = Field(
        None,
        description="The day HMRC would receive it: YYYY-MM-DD, or `sent` for each message's own date. "
        "The default is today in the UK.",
    )
    ignore: list[str] = Field([], description="A rule or code whose errors become warnings. May be repeated.")
    sheet: str | None = Field(None, description="The sheet to read, in a workbook that has several.")
    column: list[str] = Field(
        [],
        description="HEADING=ITEM reads a sheet's column as that item, and HEADING= passes it over. "
        "A letter can be given in place of the heading, as in @C=ITEM. May be repeated.",
    )
    set: list[str] = Field([], description="NAME=VALUE: gives every message this item. May be repeated.")
    repair: bool = Field(False, description="EDI: first mend damage in transit that cannot have changed a value.")
    advice: bool | None = Field(
        None,
        description="Say what HMRC would accept but is probably wrong. "
        "By default, a check does, except in CSV, and a conversion does not.",
    )
    wording: Wording = Field("fields", description="Whether a remedy names these fields, or the page's controls.")

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, fields: dict[str, object]) -> dict[str, object]:
        """Remove the empty fields, because a browser also sends the boxes that the user left blank."""
        return {name: value for name, value in fields.items() if value not in ("", [""])}

    @property
    def naming(self) -> Naming:
        return NAMINGS[self.wording]

    def options(self, setup: Setup, advice_by_default: bool) -> Options:
        today = parse_today(self.today) if self.today else None
        advice = advice_by_default if self.advice is None else self.advice
        options = options_for(today, self.ignore, setup.rules, advice, setup.schemas)
        options = with_sheet(options, self.sheet, parse_columns(self.column))
        return attrs.evolve(options, settings=parse_settings(self.set))


class CheckForm(JudgingForm):
    file: list[UploadFile] = Field(description="A file to judge. Its format is told by its content. May be repeated.")
    format: Literal[formats.NAMES] = Field("json", description="The form of the report.")  # type: ignore[valid-type]


class PreviewForm(JudgingForm):
    file: UploadFile


class ConvertForm(JudgingForm):
    # This is a list so that a second file is refused. Otherwise it would be silently ignored.
    file: list[UploadFile] = Field(max_length=1, description="The one file to convert.")
    to: Literal[tuple(TARGETS)] = Field(description="The form to write.")  # type: ignore[valid-type]
    sender: str | None = Field(None, description="The sender's ID. Needed for EDI and XML, unless the file has it.")
    mode: Mode | None = Field(None, description="Needed for EDI and XML, unless the file has it.")
    icr: str | None = Field(None, description="EDI: the first interchange control reference. It counts up.")
    recipient: str | None = Field(None, description="EDI: the recipient's ID. The default is HMRC.")
    password: SecretStr | None = Field(None, description="XML: the sender's password. A test gets a placeholder.")
    sender_role: str | None = Field(None, description="XML: Employer, Agent, Bureau…")
    renew_irmark: bool = Field(False, description="XML to XML: write a fresh IRmark in place of a wrong one.")
    accepted_only: bool = Field(False, description="Write the accepted messages, and leave out the rest.")
    force: bool = Field(False, description="Write every message that the target can hold, accepted or not.")

    @field_validator("sender", "recipient", "icr")
    @classmethod
    def _trimmed(cls, text: str | None) -> str | None:
        """Trim a pasted ID. An ID that is all spaces is kept, so that it is refused as empty and not ignored."""
        return (text and text.strip()) or text

    @model_validator(mode="after")
    def _consistent(self) -> "ConvertForm":
        if self.force and self.accepted_only:
            raise ValueError("force and accepted_only contradict each other.")
        if self.password and self.to != "xml":
            raise ValueError("Only XML takes a password.")
        return self

    def plan(self, options: Options) -> Plan:
        envelope = Envelope(
            **self.model_dump(include={"sender", "mode", "icr", "recipient", "sender_role"}),
            password=self.password.get_secret_value() if self.password else None,
        )
        return Plan(
            target=self.to,
            now=time_of_writing(options),
            envelope=envelope,
            catalogue=options.catalogue,
            force=self.force,
            renew_irmark=self.renew_irmark,
            accepted_only=self.accepted_only,
        )
