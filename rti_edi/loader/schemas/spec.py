"""Loads the table in ``rulesets/schema-files``. Comments in that table explain its keys."""

import functools

from rti_edi.loader.tables import files as tables
from rti_edi.loader.tables.mistakes import typed
from rti_edi.loader.tables.specs import Spec


class PathsSpec(Spec):
    tax_year: str
    period_end: str
    employment: str
    paid_on: str
    reason_for_delay: str
    first_unpaid_days: tuple[str, ...]
    last_unpaid_days: tuple[str, ...]
    compressed_part: str
    password: str


class SchemaFilesSpec(Spec):
    return_element: str
    envelope: str
    body: str
    header: str
    payroll_classes: frozenset[str]
    correction_reason: str
    number_diagnostic: str
    message_diagnostic: str
    account_numbers: str
    bank_details: str
    subjects: frozenset[str]
    subject_id: str
    name_parts: tuple[str, ...]
    texts: dict[str, str]
    months: dict[str, str]
    paths: PathsSpec
    errors: dict[str, str]


@functools.cache
def schema_files_spec() -> SchemaFilesSpec:
    return typed(tables.gather(tables.files_in(tables.ROOT / "schema-files", "xml")), SchemaFilesSpec)
