"""Loads the tables of ``rulesets/gateway``: HMRC's URLs, its error numbers, and the faults that sending finds."""

import functools
from typing import Literal

from rti_edi.loader import catalogue
from rti_edi.loader.tables import files as tables
from rti_edi.loader.tables.mistakes import typed
from rti_edi.loader.tables.specs import FaultSpec, Spec
from rti_edi.model.envelope import Mode

Meaning = Literal["credentials", "refused", "rejected", "vanished", "undecided", "failed"]


class ErrorSpec(Spec):
    code: str
    means: Meaning
    explanation: str
    remedy: str
    may_concern_one_scheme: bool = False
    source: str = "Document Submission Protocol 3.1, Appendix A"


class SendingFaultSpec(FaultSpec):
    rule: str = "sending"


class GatewaySpec(Spec):
    source: str
    namespace: str
    success_namespace: str
    error_namespace: str
    poll_segment: str
    default_poll_interval: int
    days_listed: int
    department_names: frozenset[str]
    reported_by_sending: frozenset[str]
    secret_elements: frozenset[str]
    personal_elements: frozenset[str]
    submission_urls: dict[Mode, str]
    errors: dict[str, ErrorSpec]  # by number
    faults: dict[str, SendingFaultSpec]  # by code

    def number_of(self, code: str) -> str:
        return next(number for number, error in self.errors.items() if error.code == code)


@functools.cache
def gateway_spec() -> GatewaySpec:
    return typed(tables.gather(tables.files_in(tables.ROOT / "gateway", "xml")), GatewaySpec)


@functools.cache
def placeholder_password() -> str:
    """Return the text that ``write`` puts in a GovTalk envelope when it is given no password."""
    rulesets = catalogue.built_in()
    latest = rulesets.of_type(rulesets.default_type)[-1]
    return str(rulesets.load(latest, "xml").xml.placeholder_password)
