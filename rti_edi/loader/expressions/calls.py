"""Checks a function call in an expression against the function's type annotations."""

import functools
import importlib
import inspect
from collections.abc import Callable
from typing import Annotated, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

from rti_edi.engine.functions import FUNCTIONS, Function
from rti_edi.engine.items import Value
from rti_edi.engine.wording import counted
from rti_edi.loader.expressions import kinds
from rti_edi.loader.expressions.kinds import Kind

# Further modules with a FUNCTIONS table. They are imported only when a rule calls a function that is not a basic one.
_LIBRARIES = ("rti_edi.engine.sums", "rti_edi.engine.history")


def find_function(name: str) -> Function | None:
    """Return the function that expressions call by this name, or None if there is no such function."""
    if name in FUNCTIONS:
        return FUNCTIONS[name]
    for library in _LIBRARIES:
        functions: dict[str, Function] = importlib.import_module(library).FUNCTIONS
        if name in functions:
            return functions[name]
    return None


class Signature(NamedTuple):
    parameters: list[object]  # their annotations
    required: int
    repeats_last: bool
    returns: object

    @property
    def may_give_none(self) -> bool:
        return type(None) in get_args(self.returns)

    def annotation(self, at: int) -> object:
        return self.parameters[min(at, len(self.parameters) - 1)]

    def test_of(self, at: int) -> Callable[[Value], object] | None:
        """Return the validator that a constant argument must pass, if the parameter has one."""
        annotation = self.annotation(at)
        return get_args(annotation)[1] if get_origin(annotation) is Annotated else None

    def result(self, name: str, arguments: list[Kind]) -> Kind:
        """Return the kind of the function's result. Raise ValueError if the function cannot take these arguments."""
        most = len(self.parameters)
        if len(arguments) < self.required or (len(arguments) > most and not self.repeats_last):
            wanted = counted(most, "argument") if most == self.required else f"{self.required} arguments or more"
            raise ValueError(f"{name} takes {wanted}, not {len(arguments)}")
        bound: dict[object, Kind] = {}
        for at, given in enumerate(arguments):
            annotation = self.annotation(at)
            _bind(annotation, given, bound)
            wanted_kind = kinds.of_annotation(annotation, bound)
            may_be_none = given == kinds.NOTHING and type(None) in get_args(annotation)
            if not (may_be_none or kinds.fits(given, wanted_kind)):
                wanted = f"a list, each {wanted_kind.of.words}" if wanted_kind.of else wanted_kind.words
                raise ValueError(f"argument {at + 1} of {name} must be {wanted}, not {given.words}")
        return kinds.of_annotation(self.returns, bound)


@functools.cache
def signature_of(function: Function) -> Signature:
    hints = get_type_hints(function, include_extras=True)
    parameters = [each for each in inspect.signature(function).parameters.values() if each.kind != each.KEYWORD_ONLY]
    repeats = [each for each in parameters if each.kind == each.VAR_POSITIONAL]
    required = [each for each in parameters if each.default is each.empty and each not in repeats]
    annotations = [hints.get(each.name, object) for each in parameters]
    return Signature(annotations, len(required), bool(repeats), hints.get("return", object))


def _bind(annotation: object, given: Kind, bound: dict[object, Kind]) -> None:
    """Bind a type variable to the kind of its first argument, widening a whole number to a decimal if needed."""
    if isinstance(annotation, TypeVar):
        if annotation not in bound or (bound[annotation], given) == (kinds.WHOLE, kinds.NUMBER):
            bound[annotation] = given
    elif given.of and get_args(annotation):
        _bind(get_args(annotation)[0], given.of, bound)
