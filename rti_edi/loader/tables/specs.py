"""Defines every section and key that a table may have, with its type. ``docs/rulesets.md`` explains each one."""

from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, field

from rti_edi.engine.items import Value
from rti_edi.model.findings import Severity
from rti_edi.model.remedies import Option

ADVICE = "advice"  # advice has this as both its severity and its rule number
OWN = "own"  # the rule number of a user's own rule, so that it is never mistaken for the authority's

Table = dict[str, Any]  # a table as the TOML parser returns it, not yet checked
Count = Annotated[int, Meta(ge=0, le=10**6)]
Positive = Annotated[int, Meta(ge=1, le=10**6)]
Level = Literal[1, 2]
Code = Annotated[str, Meta(pattern=r"^[^\s@]+\Z", max_length=100)]
Text = Annotated[str, Meta(min_length=1)]
ExpressionText = Text
Nested = Any  # an expression, or tables and lists of them


class Spec(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True):
    """The base of every specification. An unknown key is an error, since a misspelt key would weaken a check."""


class RemedySpec(Spec):
    option: Option
    sentence: Text
    value: str = ""


class FaultSpec(Spec):
    demands: Text
    rule: Text = "structure"
    level: Level = 1
    severity: Severity = "error"
    source: str = ""
    loses_data: bool = False
    remedy: RemedySpec | None = None


class FacetSpec(Spec):
    code: Code
    rule: Text | None = None
    level: Level = 1


class SetSpec(Spec):
    extends: str | None = None
    ranges: list[Literal["A-Z", "a-z", "0-9"]] = []
    characters: str = ""
    except_: Text | None = field(default=None, name="except")
    source: str = ""


class ItemSpec(Spec):
    """An item, a type, or the defaults. A key that is None is inherited from the type."""

    type: str | None = None
    label: Text | None = None
    rule: Text | None = None
    code: Code | None = None
    level: Level | None = None
    source: str | None = None
    form: Text | None = None
    hint: str | None = None
    secret: Literal["hidden", "masked"] | None = None
    mask_numbers: bool | None = None
    may_be_empty: bool | None = None
    when_empty: str | None = None
    keeps_space: bool | None = None
    required: bool | None = None
    default: Literal["today"] | None = None
    pad: Annotated[int, Meta(ge=1, le=100)] | None = None
    fixed: dict[str, str] | None = None
    checks: list[str] | None = None
    # The facets
    repertoire: str | None = None
    characters: str | None = None
    first: str | None = None
    pattern: str | None = None
    values: Annotated[list[str], Meta(min_length=1)] | Annotated[dict[str, Text], Meta(min_length=1)] | None = None
    length: Count | None = None
    min_length: Count | None = None
    max_length: Count | None = None
    digits: Positive | None = None
    places: Count | None = None
    min: Value = None  # each bound is a number, a date or an expression, to suit the item
    max: Value = None
    above: Value = None
    below: Value = None
    day: Annotated[int, Meta(ge=1, le=31)] | None = None


class CheckSpec(Spec):
    require: ExpressionText
    message: Text
    rule: Text | None = None
    severity: Literal["error", "warning"] = "error"
    source: str = ""
    if_mandatory: bool = False


class RuleSpec(Spec):
    require: ExpressionText | None = None  # ``require`` and ``message`` may instead come from the rows of ``each``
    message: Text | None = None
    code: Code | None = None
    in_: str | list[str] = field(default="", name="in")
    item: Text | None = None
    change: Text | None = None
    if_known: bool = False
    when: ExpressionText | None = None
    demands: Text | None = None
    rule: Text | None = None
    level: Level = 2
    severity: Severity | None = None
    source: str = ""
    unsupported: bool = False
    earliest: ExpressionText | None = None
    latest: ExpressionText | None = None
    late: bool = False
    hold: ExpressionText | None = None
    once: bool = False
    remedy: RemedySpec | None = None
    let: dict[str, ExpressionText] = {}
    each: Annotated[list[Table], Meta(min_length=1)] | str | None = None


class ValueSpec(Spec):
    is_: ExpressionText = field(name="is")
    in_: str | list[str] = field(default="", name="in")
    like: str | None = None
    many: bool = False


class TotalSpec(Spec):
    in_: str | list[str] = field(default="", name="in")
    within: str | list[str] = ""
    when: ExpressionText | None = None
    add: ExpressionText | None = None
    greatest: ExpressionText | None = None
    by: ExpressionText | None = None
    each: Annotated[list[Table], Meta(min_length=1)] | None = None


class FirstSpec(Spec):
    in_: str | list[str] = field(name="in")
    by: ExpressionText
    keep: dict[str, ExpressionText]
    within: str | list[str] = ""
    when: ExpressionText | None = None


class KeyPlaceSpec(Spec):
    at: str
    when: ExpressionText | None = None
    value: ExpressionText | None = None


class KeySpec(Spec):
    of: Annotated[list[str | KeyPlaceSpec], Meta(min_length=1)]
    among: Text
    references: list[str | KeyPlaceSpec] = []
    value: ExpressionText | None = None
    within: str | list[str] = ""
    may_repeat: bool = False
    rule: Text | None = None
    severity: Severity = "error"
    source: str = ""


class ScopeSpec(Spec):
    subject: list[str] = []
    person: list[str] = []
    ids: ExpressionText | None = None
    expects: dict[str, ExpressionText] = {}
    streamed: bool = False


class DropsSpec(Spec):
    items: list[str] = []


class Tables(Spec):
    """The merged tables of a ruleset and of every folder that it extends."""

    faults: dict[Code, FaultSpec]
    facets: dict[str, FacetSpec]
    constants: dict[str, Value] = {}
    groups: dict[str, list[str]] = {}
    sets: dict[str, SetSpec] = {}
    defaults: ItemSpec = field(default_factory=ItemSpec)
    types: dict[str, ItemSpec] = {}
    items: dict[str, ItemSpec] = {}
    checks: dict[Code, CheckSpec] = {}
    values: dict[str, ValueSpec] = {}
    rules: dict[Code, RuleSpec] = {}
    totals: dict[str, TotalSpec] = {}
    firsts: dict[str, FirstSpec] = {}
    keys: dict[Code, KeySpec] = {}
    scopes: dict[str, ScopeSpec] = {}
    summary: dict[Literal["reference", "paye_scheme", "employer_name", "timestamp", "sent"], ExpressionText] = {}
    derived: dict[str, Nested] = {}
    envelope: dict[str, Nested] = {}
    left_behind: dict[str, ExpressionText] = {}
    drops: DropsSpec = field(default_factory=DropsSpec)
    unchecked: dict[str, Text] = {}
    # Each section below is checked by the module that builds it, which is imported only when it is needed.
    document: Table = {}
    structures: Table = {}
    interchange: Table = {}
    gff: Table = {}
    edifact: Table = {}
    steps: Table = {}
    sheets: Table = {}
    history: Table = {}
    rates: Table = {}
    pay_summary: Table = {}
