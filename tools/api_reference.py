"""The API reference page, generated from the signatures and docstrings of the public names."""

import enum
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any

import attrs

import rti_edi
import rti_edi.gateway
import rti_edi.testing

MODULES = (rti_edi, rti_edi.testing, rti_edi.gateway)
_SECTION_TITLES = {
    "Args": "Arguments",
    "Attributes": "Attributes",
    "Returns": "Returns",
    "Yields": "Yields",
    "Raises": "Raises",
}
_SECTION = re.compile(rf"^({'|'.join(_SECTION_TITLES)}):\n((?:    .*\n?)+)", re.MULTILINE)
_LISTS = ("Args", "Attributes", "Raises")


def _entries(body: str) -> dict[str, str]:
    """Parse the ``name: meaning`` entries of a section. A meaning may continue on indented lines."""
    entries = (
        " ".join(entry.split()).partition(": ") for entry in re.split(r"\n(?=\S)", textwrap.dedent(body).strip())
    )
    return {name: meaning for name, _, meaning in entries}


def documented(thing: object, section: str) -> dict[str, str]:
    """Return the entries of one section of a docstring, such as ``Args``."""
    bodies = dict(_SECTION.findall(inspect.getdoc(thing) or ""))
    return _entries(bodies[section]) if section in bodies else {}


def _section(match: re.Match[str]) -> str:
    title, body = match.groups()
    if title in _LISTS:
        lines = [f"- `{name}`: {meaning}\n" for name, meaning in _entries(body).items()]
        return f"{_SECTION_TITLES[title]}:\n\n{''.join(lines)}"
    return f"{title}: {' '.join(body.split())}\n"


def _markdown(thing: object) -> str:
    text = _SECTION.sub(_section, inspect.getdoc(thing) or "").replace("``", "`")
    return re.sub(r"^>>> .*(?:\n.+)*", lambda example: f"```pycon\n{example[0]}\n```", text, flags=re.MULTILINE).strip()


def parameters_of(function: Callable[..., object]) -> list[inspect.Parameter]:
    return [each for each in inspect.signature(function).parameters.values() if each.name not in ("self", "cls")]


def _signature(name: str, function: Callable[..., object]) -> str:
    """Return a call with its defaults. Annotations are left out, because most are aliases with private names."""
    parameters = [each.replace(annotation=each.empty) for each in parameters_of(function)]
    call = re.sub(
        r"<function (\w+) at \w+>|<built-in function (\w+)>", r"\1\2", f"{name}{inspect.Signature(parameters)}"
    )
    return "```python\n{}\n```".format(textwrap.fill(call, 110, subsequent_indent="    "))


def public_members(cls: type) -> Iterator[tuple[str, Any]]:
    """Yield the public methods and properties that this project defines on a class or on its base classes."""
    for name, member in {name: each for base in reversed(cls.__mro__) for name, each in vars(base).items()}.items():
        function = member.fget if isinstance(member, property) else getattr(member, "__func__", member)
        if not name.startswith("_") and inspect.isfunction(function) and function.__module__.startswith("rti_edi"):
            yield name, member if isinstance(member, property) else function


def _class(name: str, cls: type) -> Iterator[str]:
    if issubclass(cls, enum.Enum):
        yield "Members: " + ", ".join(f"`{each.name}` (`{each.value!r}`)" for each in cls) + "."
    elif issubclass(cls, BaseException):
        yield "Inherits from " + " and ".join(f"`{base.__name__}`" for base in cls.__bases__) + "."
    elif attrs.has(cls) and not documented(cls, "Attributes") and not documented(cls, "Args"):
        yield "Fields: " + ", ".join(f"`{field.name}`" for field in attrs.fields(cls) if field.name[0] != "_") + "."
    for member_name, member in public_members(cls):
        if issubclass(cls, BaseException) and member_name not in vars(cls):
            continue  # documented once, on the base class
        yield f"#### `{name}.{member_name}`"
        if not isinstance(member, property):
            yield _signature(member_name, member)
        yield _markdown(member)


def _module(module: ModuleType) -> Iterator[str]:
    yield f"## `{module.__name__}`"
    things = {name: getattr(module, name) for name in module.__all__}
    for name, thing in sorted(things.items(), key=lambda pair: (inspect.isclass(pair[1]), pair[0])):
        yield f"### `{name}`"
        if inspect.isfunction(thing) or documented(thing, "Args"):
            yield _signature(name, thing)
        yield _markdown(thing)
        if inspect.isclass(thing):
            yield from _class(name, thing)


def page() -> str:
    notice = "Generated from the docstrings by `tools/reference`. [The Python API](../python.md) is the introduction."
    paragraphs = ["# API reference", notice, *(paragraph for module in MODULES for paragraph in _module(module))]
    return "\n\n".join(filter(None, paragraphs)) + "\n"
