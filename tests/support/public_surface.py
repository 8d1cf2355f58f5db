"""Lists everything that a program can rely on, one line for each thing.

To record a release, run ``python -m tests.support.public_surface > fixtures/release/COMMIT.txt`` at that commit.
"""

import enum
import importlib
import inspect
import json
import pkgutil
import sys
from datetime import date

import click
import msgspec

import rti_edi
import rti_edi.gateway
import rti_edi.loader
import rti_edi.testing
from rti_edi.cli import main
from rti_edi.loader.catalogue import built_in
from rti_edi.web.app import create_app
from tests.support import FIXTURES, TODAY

FOLDER = FIXTURES / "release"


def parameters(name, function):
    signature = inspect.signature(function)
    required = [each.name for each in signature.parameters.values() if each.default is each.empty]
    yield f"{name} needs only {', '.join(required) or 'to be called'}"
    for position, each in enumerate(signature.parameters.values()):
        place = "" if each.kind == each.KEYWORD_ONLY else f" at {position}"
        default = "" if each.default is each.empty else f" = {each.default!r}"
        yield f"{name} takes {each.name}{default}{place}"


def names():
    for module in (rti_edi, rti_edi.testing, rti_edi.gateway):
        for name in module.__all__:
            thing, name = getattr(module, name), f"{module.__name__}.{name}"
            yield f"{name} is public"
            if inspect.isfunction(thing) or (inspect.isclass(thing) and "__init__" in vars(thing)):
                yield from parameters(name, thing)
            if isinstance(thing, enum.EnumType):
                yield from (f"{name}.{each.name} is {each.value}" for each in thing)
            if inspect.isclass(thing):
                yield from (f"{name} is a {base.__name__}" for base in thing.__mro__ if base.__name__[0] != "_")
                yield from members(name, thing)


def members(name, cls):
    for member, value in inspect.getmembers(cls):
        if member[0] != "_" and not hasattr(Exception, member):
            yield f"{name} has {member}"
            if inspect.isfunction(value):
                yield from parameters(f"{name}.{member}", value)


def flags(command=main, words="rti-edi"):
    yield f"{words} is a command"
    for parameter in command.params:
        for flag in (*parameter.opts, *parameter.secondary_opts) if isinstance(parameter, click.Option) else ():
            takes = "alone" if parameter.is_flag else "repeatedly" if parameter.multiple else "with a value"
            yield f"{words} takes {flag} {takes}"
            yield from (f"{words} takes {flag} {choice}" for choice in getattr(parameter.type, "choices", ()))
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from flags(command.get_command(context, name), f"{words} {name}")


def routes():
    document = create_app().openapi()
    for path, methods in document["paths"].items():
        for method, route in methods.items():
            yield from (f"{method.upper()} {path} answers {status}" for status in route["responses"])
            yield from (f"{method.upper()} {path} takes {each['name']}" for each in route.get("parameters", ()))
            for body in route.get("requestBody", {}).get("content", {}).values():
                form = document["components"]["schemas"][body["schema"]["$ref"].rpartition("/")[2]]
                yield from (f"{method.upper()} {path} takes {field}" for field in form["properties"])


def rulesets():
    catalogue = built_in().using(advice=True, history=True)
    return [ruleset for manifest in catalogue.manifests() for ruleset in catalogue.dialects(manifest)]


def codes():
    for ruleset in rulesets():
        for clause in (*ruleset.clauses(), *ruleset.faults.values()):
            yield f"{clause.code} is a code, of severity {clause.severity}"
        for scope in ruleset.root.walk():
            rules = (*scope.rules, *(watch for _, watch in scope.watches if watch.clause))  # a late rule is a watch
            yield from (f"{ruleset.name} has {each.clause.code} as {each.clause.rule}" for each in rules)


def table_keys():
    """The keys that a user's tables may have. The classes that declare them are private, and so are not named."""
    for found in pkgutil.walk_packages(rti_edi.loader.__path__, "rti_edi.loader."):
        if found.name != "rti_edi.loader.gateway":  # users cannot change the gateway's table
            for spec in vars(importlib.import_module(found.name)).values():
                if isinstance(spec, type) and issubclass(spec, msgspec.Struct):
                    yield from (f"a table may have the key {key}" for key in spec.__struct_encode_fields__)


def report_fields():
    report = rti_edi.check((FIXTURES / "eps15" / "bureau-one-bad.gff").read_bytes(), today=TODAY)
    document = json.loads(report.to_json())
    result = document["results"][1]
    parts = {"report": document, "summary": document["summary"], "result": result, "finding": result["findings"][0]}
    yield f"the JSON report is of format {document['format_version']}"
    yield from (f"a JSON {part} has {field}" for part, fields in parts.items() for field in fields)
    for line in report.to_csv().splitlines()[:2]:  # a later release may add columns at the end
        yield f"the acknowledgement has {','.join(line.split(',')[:19])}"


def verdicts(files):
    for file in files:
        today = TODAY if file.startswith("eps15/") else date(2026, 12, 24)
        results = rti_edi.check((FIXTURES / file).read_bytes(), today=today).results
        errors = {finding.code for result in results for finding in result.findings if finding.severity == "error"}
        yield f"fixtures/{file} is {' '.join([*(result.status for result in results), *sorted(errors)])}"


def surface(files):
    """Return the lines for the code as it is now, including the verdicts on these fixture files."""
    return {*names(), *flags(), *routes(), *codes(), *table_keys(), *report_fields(), *verdicts(files)}


def recorded(path):
    return path.read_text(encoding="utf-8").splitlines()


if __name__ == "__main__":
    folders = [each for each in FIXTURES.iterdir() if each.name not in ("release", "own-rules")]
    paths = [
        path
        for folder in folders
        for path in folder.rglob("*")
        if path.is_file() and path.suffix not in (".md", ".ledger")
    ]
    already = {line for path in FOLDER.glob("*.txt") for line in recorded(path)}
    lines = surface(path.relative_to(FIXTURES).as_posix() for path in paths) - already
    sys.stdout.writelines(f"{line}\n" for line in sorted(lines))
