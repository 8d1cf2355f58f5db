"""The fields of each request. They are named after the command's options, and are a public contract."""

from typing import Any, Literal

import attrs
from fastapi import UploadFile
from pydantic import BaseModel, ConfigDict, Field, SecretStr, model_validator

from rti_edi.api.messages import time_of_writing
from rti_edi.api.options import options_for, parse_settings, parse_today
from rti_edi.codec.options import Options
from rti_edi.conversion.plan import Plan
from rti_edi.conversion.targets import TARGETS
from rti_edi.model.envelope import Envelope, Mode
from rti_edi.report import formats


class _Judging(BaseModel):
    model_config = ConfigDict(extra="forbid")  # a misspelt field must not pass for an absent one

    today: str | None = Field(
        None,
        description="The day HMRC would receive it: YYYY-MM-DD, or `sent` for each message's own date. "
        "The default is today in the UK.",
    )
    ignore: list[str] = Field([], description="A rule or code whose errors become warnings. May be repeated.")
    sheet: str | None = Field(None, description="The sheet to read, in a workbook that has several.")

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """A form sends its empty boxes too."""
        return {name: value for name, value in fields.items() if value not in ("", [""])}

    def options(self) -> Options:
        today = parse_today(self.today) if self.today else None
        return attrs.evolve(options_for(today, self.ignore), sheet=self.sheet)


class CheckForm(_Judging):
    file: list[UploadFile] = Field(description="A file to judge. Its format is told by its content. May be repeated.")
    format: Literal[formats.NAMES] = Field("json", description="The form of the report.")  # type: ignore[valid-type]


class ConvertForm(_Judging):
    # A list, so that a second file is refused and not passed over.
    file: list[UploadFile] = Field(max_length=1, description="The one file to convert.")
    to: Literal[tuple(TARGETS)] = Field(description="The form to write.")  # type: ignore[valid-type]
    sender: str | None = Field(None, description="The sender's ID. Needed for EDI and XML, unless the file has it.")
    mode: Mode | None = Field(None, description="Needed for EDI and XML, unless the file has it.")
    icr: str | None = Field(None, description="EDI: the first interchange control reference. It counts up.")
    recipient: str | None = Field(None, description="EDI: the recipient's ID. The default is HMRC.")
    password: SecretStr | None = Field(None, description="XML: the sender's password. A test gets a placeholder.")
    sender_role: str | None = Field(None, description="XML: Employer, Agent, Bureau…")
    set: list[str] = Field([], description="NAME=VALUE: gives every message this item. May be repeated.")
    repair: bool = Field(False, description="EDI: first mend damage in transit that cannot have changed a value.")
    accepted_only: bool = Field(False, description="Write the accepted messages, and leave out the rest.")
    force: bool = Field(False, description="Write every message that the target can hold, accepted or not.")

    @model_validator(mode="after")
    def _consistent(self) -> "ConvertForm":
        if self.force and self.accepted_only:
            raise ValueError("force and accepted_only contradict each other.")
        if self.password and self.to != "xml":
            raise ValueError("Only XML takes a password.")
        return self

    def options(self) -> Options:
        return attrs.evolve(super().options(), settings=parse_settings(self.set))

    def plan(self, options: Options) -> Plan:
        envelope = Envelope(
            **self.model_dump(include={"sender", "mode", "icr", "recipient", "sender_role"}),
            password=self.password.get_secret_value() if self.password else None,
        )
        return Plan(
            target=self.to,
            now=time_of_writing(options),
            envelope=envelope,
            force=self.force,
            accepted_only=self.accepted_only,
        )
