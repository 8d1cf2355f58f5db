"""Lower layers say which option would help, and only a front end names it."""

import ast
import re
import shlex
import tomllib

import pytest

import rti_edi
from rti_edi.cli import main
from rti_edi.cli.naming import PASSWORD_VARIABLE, name_of_option
from rti_edi.model.remedies import Option, Remedy
from tests.support import CASES, FIXTURES, ROOT, TODAY, findings, run

FLAG = re.compile(r"(?<![\w!<-])--[a-z]{2,}[a-z-]*")


def strings_of_module(path):
    """Docstrings too, since the library's are shown by ``help``."""
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    return [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]


def test_no_module_below_the_front_ends_names_a_flag():
    package = ROOT / "rti_edi"
    modules = [path for path in package.rglob("*.py") if path.relative_to(package).parts[0] not in ("cli", "web")]
    named = {(path.name, flag) for path in modules for text in strings_of_module(path) for flag in FLAG.findall(text)}
    assert (named, len(modules) > 100) == (set(), True)


def test_no_table_names_a_flag():
    tables = {path: tomllib.loads(path.read_text(encoding="utf-8")) for path in (ROOT / "rulesets").rglob("*.toml")}
    named = {(path.name, flag) for path, table in tables.items() for flag in FLAG.findall(str(table))}
    assert (named, len(tables) > 50) == (set(), True)


def flags_of(command):
    yield from (flag for parameter in command.params for flag in parameter.opts)
    for name in command.list_commands(None) if hasattr(command, "commands") else ():
        yield from flags_of(command.get_command(None, name))


@pytest.mark.parametrize("option", [each for each in Option if each is not Option.PASSWORD])
def test_each_option_is_named_by_flags_that_exist(option):
    named = set(FLAG.findall(name_of_option(Remedy(option, "{option}", "1"))))
    assert named
    assert named <= set(flags_of(main))


@pytest.mark.parametrize("value", ["Notes=", "Client Code=employer_name", 'The "$HOME" `id` column=', "Bob's $="])
def test_a_value_is_quoted_so_that_a_shell_gives_it_back(value):
    name = name_of_option(Remedy(Option.COLUMN, "{option}", value))
    assert shlex.split(name) == ["--column", value]
    assert "$" not in value or name.startswith("--column '")


def test_one_remedy_is_a_flag_in_the_command_and_an_argument_in_python():
    path = CASES / "every-item.edi"
    assert "3 Dec 2014: try --today sent." in run("check", path).stdout
    assert "3 Dec 2014: try --today sent." in run("check", path, path, "--jobs", 2, "--format", "csv").stdout
    assert any(each.message.endswith('try today="sent".') for each in findings(rti_edi.check(path)))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--to", "gff", "--mode", "test"], "The sender is not known, and is never guessed. Give it (--sender)."),
        (["--to", "gff", "--sender", "S"], "is not known, and is never guessed. Give it (--mode)."),
        (["--to", "gff", "--sender", "S", "--mode", "test"], "is not known, and is never guessed. Give it (--icr)."),
        (["--to", "xml", "--sender", "S", "--mode", "live"], "Set RTI_EDI_PASSWORD. Or force a placeholder (--force)."),
    ],
)
def test_an_error_names_the_flag_that_fixes_it(flags, words):
    clean = FIXTURES / "spreadsheets/clean.csv"
    result = run("convert", clean, *flags, "--today", TODAY, env={PASSWORD_VARIABLE: None})
    assert (result.exit_code, words in result.stderr) == (2, True)
