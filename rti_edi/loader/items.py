"""Builds items from ``[items]``, ``[types]``, ``[sets]``, ``[checks]`` and ``[facets]``."""

import functools
import sys
from collections.abc import Callable, Mapping

import msgspec

from rti_edi.engine.items import Clause, Facet, Item, Value
from rti_edi.engine.scopes import Member, Scope
from rti_edi.loader import facets
from rti_edi.loader.expressions import kinds
from rti_edi.loader.expressions.compiler import Compiler
from rti_edi.loader.tables.mistakes import Keys, TableError, in_table, look_up
from rti_edi.loader.tables.specs import OWN, CheckSpec, ItemSpec, Tables
from rti_edi.syntax.spelling import Spelling


class ItemBuilder:
    """Builds the items of one ruleset. ``is_own`` is whether the ruleset is a user's."""

    def __init__(self, tables: Tables, spellings: Mapping[str, Spelling], compiler: Compiler, is_own: bool) -> None:
        self._facets = facets.FACETS | ({"pattern": facets.time_limited_pattern} if is_own else {})
        self._tables = tables
        self._spellings = spellings
        self._compiler = compiler
        self.constants = compiler.constants
        self._set = functools.cache(lambda name: facets.character_set(name, tables.sets))
        self._bound = functools.cache(compiler.constant)
        self._test = functools.cache(self._compile_check)
        self._type = functools.cache(self._keys_of_type)
        with in_table("facets"):
            for facet in ("missing", "empty", "type", *facets.FACETS):
                look_up(tables.facets, facet, "facet")

    def is_type(self, name: str) -> bool:
        return name in self._tables.types or name in self._spellings

    def resolved(self, name: str, entry: ItemSpec) -> ItemSpec:
        """Return the entry with every key that it inherits from its types. Its ``type`` is then a basic type."""
        inherited = self._type(entry.type or "text")
        own: dict[str, Value] = {"label": name, "code": name.strip("_").replace("_", "-"), "rule": name}
        return ItemSpec(**(own | inherited | _given(entry) | {"type": inherited["type"]}))

    def _keys_of_type(self, name: str) -> dict[str, Value]:
        chain: list[ItemSpec] = []
        while name not in self._spellings:
            chain.append(look_up({**dict.fromkeys(self._spellings, ItemSpec()), **self._tables.types}, name, "type"))
            if any(chain[-1] is each for each in chain[:-1]):
                with in_table("types", name):
                    raise TableError("It is defined by itself.")
            name = chain[-1].type or "text"
        keys = _given(self._tables.defaults)
        for each in reversed(chain):
            keys |= _given(each)
        return keys | {"type": name}

    def build(self, name: str, entry: ItemSpec, mandatory: bool = False) -> Item:
        try:
            return self._build(name, self.resolved(name, entry), mandatory)
        except TableError as error:
            if error.keys and not error.is_placed and (table := self._table_defining(entry, error.keys[0])):
                error.keys, error.is_placed = (*table, *error.keys), True
            raise

    def _table_defining(self, entry: ItemSpec, key: str) -> Keys:
        """Return the keys of the table from which an item inherited ``key``, or () if the item sets it itself."""
        where: Keys = ()
        while getattr(entry, key, None) is None:
            if entry.type not in self._tables.types or entry.type in self._spellings:
                return ("defaults",)
            where, entry = ("types", entry.type), self._tables.types[entry.type]
        return where

    def _build(self, name: str, spec: ItemSpec, mandatory: bool) -> Item:
        assert spec.type
        spelling, label = self._spellings[spec.type], spec.label or name
        built = [self._facet(name, spec, facet) for facet in facets.FACETS if getattr(spec, facet) is not None]
        for code in spec.checks or ():
            try:
                check = look_up(self._tables.checks, code, "check")
            except TableError as error:
                raise TableError(error.cause, "checks") from None
            if mandatory or not check.if_mandatory:
                built.append(self._check(name, spec, code, check))
        if spec.default and spec.type != "date":
            raise TableError("Only a date can default to today.", "default")
        unreadable = self._clause(name, spec, spelling.facet, f"{label} must be {spelling.expects}.")
        return Item(
            name=sys.intern(name),
            label=label,
            type=spec.type,
            rule=spec.rule or name,
            source=spec.source or "",
            parse=spelling.parse if spec.when_empty is None else _or_when_empty(spelling.parse, spec.when_empty),
            spell=_padded(spelling.spell, spec.pad) if spec.pad else spelling.spell,
            trims=spelling.trims and not spec.keeps_space,
            blank_is_empty=spelling.blank_is_empty,
            facets=tuple(built),
            unreadable=unreadable._replace(readable=False),
            missing=self._clause(name, spec, "missing", f"{label} must be given."),
            empty=None if spec.may_be_empty else self._empty(name, spec, built, spelling),
            hint=self._compiler.wire_names.in_sentence(spec.hint or "")[0],
            secret=spec.secret,
            masks_numbers=bool(spec.mask_numbers),
            code=spec.code or name,
            required=bool(spec.required),
            defaults_to_today=spec.default == "today",
            fixed=spec.fixed or {},
            meanings=spec.values if isinstance(spec.values, dict) else {},
        )

    def _limit(self, spec: ItemSpec, facet: str) -> Value:
        limit, kind = getattr(spec, facet), kinds.of_item_type(spec.type or "")
        if facet in facets.SET_FACETS:
            return self._set(limit)
        if facet == "values":
            return list(limit)
        if facet in facets.BOUND_FACETS:
            limit = self._bound(limit) if isinstance(limit, str) else limit
            found = kinds.of_value(limit)
            if found == kinds.UNKNOWN or not kinds.can_be_ordered(kind, found) or limit != limit:
                raise TableError(f"The item is {kind.words}, which cannot be compared with {limit}.")
        elif facet in facets.ONLY_FOR and not kinds.fits(kind, facets.ONLY_FOR[facet]):
            raise TableError(f"This is for {facets.ONLY_FOR[facet].words}, and the item is {kind.words}.")
        return limit

    def _facet(self, name: str, spec: ItemSpec, facet: str) -> Facet:
        try:
            limit = self._limit(spec, facet)
            test = self._facets[facet](limit, spec)
        except TableError as error:
            raise error if error.is_placed else TableError(error.cause, facet) from None
        demands = f"{spec.label} {test.demands}"

        def explain(text: str, value: Value) -> str:
            detail = test.detail(text, value)
            return f"{demands}; {detail}." if detail else f"{demands}."

        clause = self._clause(name, spec, facet, f"{demands}.")
        if facet in ("min", "max") and spec.type == "date":
            first = limit if facet == "min" else spec.min and self._limit(spec, "min")
            last = limit if facet == "max" else spec.max and self._limit(spec, "max")
            clause = clause._replace(window=(first, last))
        return Facet(facet, limit, clause, test.holds, explain, test.kind)

    def _compile_check(self, code: str, item_type: str) -> tuple[Callable[[str, Value], object], Callable[[str], str]]:
        """Compile a check into two functions: one tests a value, and one gives the message for an item's label."""
        check = self._tables.checks[code]
        with in_table("checks", code):
            value = Scope(members={"it": Member()})
            self._compiler.names.stand_ins[value.members["it"]] = kinds.of_item_type(item_type)
            test = self._compiler.compile(check.require, value, kinds.FLAG, reads_today=False)
            message = self._compiler.template(check.message, Scope(members={"label": Member()}))
        return lambda text, it: test.evaluate(({"it": it},)), lambda label: message.fill([{"label": label}]) or ""

    def _check(self, name: str, spec: ItemSpec, code: str, check: CheckSpec) -> Facet:
        """Build a facet from a ``[checks]`` entry. Like a bound, it runs only on a well-formed value."""
        holds, demands_of = self._test(code, spec.type or "")
        demands, item = demands_of(spec.label or name), None if name.startswith("_") else name
        clause = Clause(code, check.rule or spec.rule or name, 2, demands, check.source, item, check.severity)
        clause = clause._replace(is_own=check.rule == OWN)
        return Facet(code, None, clause, holds, lambda text, value: demands, "range")

    def _empty(self, name: str, spec: ItemSpec, built: list[Facet], spelling: Spelling) -> Clause:
        """Build the clause that reports an empty value.

        Its rule number is that of the first facet that an empty value fails, which is what a schema validator reports.
        """
        failed = (facet.name for facet in built if facet.name in ("first", "pattern", "values", "length"))
        like = next(failed, "min_length" if spec.type == "text" else spelling.facet)
        clause = self._clause(name, spec, "empty", f"{spec.label} must not be empty.")
        return clause._replace(rule=self._tables.facets[like].rule or spec.rule or name)

    def _clause(self, name: str, spec: ItemSpec, facet: str, demands: str) -> Clause:
        general = self._tables.facets[facet]
        return Clause(
            code=f"{spec.code}-{general.code}",
            rule=general.rule or spec.rule or name,
            level=spec.level or general.level,
            demands=demands,
            source=spec.source or "",
            item=None if name.startswith("_") else name,
            fields=self._compiler.wire_names.in_sentence(spec.hint)[1] if spec.hint else (),
        )


def _given(spec: ItemSpec) -> dict[str, Value]:
    return {key: value for key, value in msgspec.structs.asdict(spec).items() if value is not None}


def _or_when_empty(parse: Callable[[str], Value], text_meant: str) -> Callable[[str], Value]:
    return lambda text: parse(text or text_meant)


def _padded(spell: Callable[[Value], str], width: int) -> Callable[[Value], str]:
    return lambda value: text.zfill(width) if (text := spell(value)).isdigit() else text
