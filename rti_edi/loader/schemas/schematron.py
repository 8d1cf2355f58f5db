"""Compiles a Schematron file to XSLT with lxml, and runs it as if today were a chosen date.

lxml's ``Schematron`` class runs the XSLT with access to files and the network, and resolves includes in the same way.
So includes are resolved here, and the XSLT is run with all access denied.

HMRC's rules read the clock through EXSLT, as in ``date:date()``. Each of those functions also accepts a date as an
argument. So every call with no argument is rewritten to pass the chosen date, which it gets from a function that we
supply. One compiled stylesheet then serves any date.
"""

import re
import threading
from datetime import date
from pathlib import Path
from typing import NamedTuple

from lxml import etree, isoschematron  # type: ignore[attr-defined]

from rti_edi.loader.schemas.folders import Folders, parse, unusable
from rti_edi.loader.schemas.spec import schema_files_spec

_SCHEMATRON = "{http://purl.oclc.org/dsdl/schematron}"
_REPORT = "{http://purl.oclc.org/dsdl/svrl}"
_XSLT = "{http://www.w3.org/1999/XSL/Transform}"
_EXSLT_DATES = "http://exslt.org/dates-and-times"
_NO_ACCESS = etree.XSLTAccessControl.DENY_ALL  # type: ignore[attr-defined]
_OUR_FUNCTIONS = "urn:rti-edi:schematron"
_NOW = "chosen-date-time"  # the name of our function; it is put among EXSLT's, whose prefix is already declared
_CALL_WITHOUT_ARGUMENTS = re.compile(r"(?<![\w.-])([\w.-]+):([\w-]+)\s*\(\s*\)")
_MOST_INCLUDES = 200


class FailedAssertion(NamedTuple):
    number: str | None  # HMRC's error number
    message: str
    element: etree._Element  # the context of the rule, or the element that holds it
    attribute: str | None  # the name of the attribute, if that is the context
    reads_envelope: bool  # its test reads the GovTalk envelope


def declared_namespaces(root: etree._Element) -> dict[str, str]:
    """Return the namespaces that a Schematron's tests use, by prefix. An included fragment has none."""
    return {each.get("prefix", ""): each.get("uri", "") for each in root.iterchildren("{*}ns")}


class Schematron:
    """A compiled Schematron, which threads may share.

    Raises:
        UsageError: The file cannot be compiled, or refers to a file that is not in the folders.
    """

    def __init__(self, path: Path, folders: Folders) -> None:
        self.path = path
        root = _with_includes(path, folders, [])
        if root.tag != f"{_SCHEMATRON}schema":
            raise unusable(path, "it is not ISO Schematron")
        envelope = etree.QName(schema_files_spec().envelope).namespace
        self._envelope_prefixes = {prefix for prefix, uri in declared_namespaces(root).items() if uri == envelope}
        self._lock = threading.Lock()
        self._contexts: list[list[etree._Element]] = []  # the context elements of the failures in the current run
        self._now = ""  # the date and time of the present run
        functions = {(_OUR_FUNCTIONS, "record"): self._record, (_EXSLT_DATES, _NOW): lambda context: self._now}
        try:
            stylesheet = isoschematron.Schematron(root, include=False, store_xslt=True).validator_xslt
            _replace_clock(stylesheet.getroot())
            _replace_locations(stylesheet.getroot())
            self._transform = etree.XSLT(stylesheet, extensions=functions, access_control=_NO_ACCESS)
        except etree.LxmlError as error:
            raise unusable(path, f"it cannot be compiled: {error}") from None

    def failures(self, root: etree._Element, today: date) -> list[FailedAssertion]:
        """Run the rules on a whole GovTalk message.

        Raises:
            UsageError: A rule cannot be evaluated, or tries to read or write a file or a URL.
        """
        with self._lock:
            self._now = f"{today.isoformat()}T00:00:00"
            try:
                report = self._transform(root.getroottree())
                return [self._failure(each, root) for each in report.iter(f"{_REPORT}failed-assert")]
            except etree.XSLTApplyError as error:
                cause = f"a rule cannot be run, and no rule may use a file or a URL: {error}"
                raise unusable(self.path, cause) from None
            finally:
                self._contexts.clear()

    def _record(self, context: object, elements: list[etree._Element]) -> int:
        """Record the element of a failure, and return the failure's number. The stylesheet calls this from XPath."""
        self._contexts.append(elements)
        return len(self._contexts) - 1

    def _failure(self, failed: etree._Element, root: etree._Element) -> FailedAssertion:
        spec = schema_files_spec()
        number, _, attribute = failed.get("location", "").partition(" ")
        diagnostics = {
            each.get("diagnostic", ""): _text_of(each) for each in failed.iter(f"{_REPORT}diagnostic-reference")
        }
        numbers = [text for name, text in diagnostics.items() if name.startswith(spec.number_diagnostic)]
        numbers += [text for text in diagnostics.values() if text.isdigit()]
        messages = [text for name, text in diagnostics.items() if name.startswith(spec.message_diagnostic)]
        messages += [_text_of(each) for each in failed.iterchildren(f"{_REPORT}text")]
        prefixes = re.findall(r"([\w.-]+):(?!:)", failed.get("test", ""))
        return FailedAssertion(
            number=next(filter(None, numbers), None),
            message=next(filter(None, messages), ""),
            element=next(iter(self._contexts[int(number)]), root),
            attribute=attribute or None,
            reads_envelope=not self._envelope_prefixes.isdisjoint(prefixes),
        )


def _text_of(element: etree._Element) -> str:
    return " ".join(str(element.xpath("string()")).split())


def _with_includes(path: Path, folders: Folders, included: list[Path]) -> etree._Element:
    """Parse a file, and replace each of its includes with the file that it names."""
    included.append(path)
    if len(included) > _MOST_INCLUDES:
        raise unusable(path, "its includes never end")
    root = parse(path)
    for element in root.findall(".//*[@href]"):
        parent, name, location = element.getparent(), etree.QName(element).localname, element.get("href", "")
        if element.tag == f"{_SCHEMATRON}include" and parent is not None:
            parent.replace(element, _with_includes(folders.included(location, by=path), folders, included))
        elif name != "a":  # a link in the documentation is never followed
            raise unusable(path, f"its {name} element refers to {location}, but it may not use a file or a URL")
    if root.get("href") is not None:
        raise unusable(path, "its root element refers to another file")
    return root


def _replace_locations(stylesheet: etree._Element) -> None:
    """Make the report locate each failure by calling our function, and by the name of any attribute.

    By default the report has an XPath. That is slow to build among many employees, and is wrong for an attribute.
    """
    select = "concat(ours:record(ancestor-or-self::*[1]), ' ', local-name(self::node()[not(self::*)]))"
    for location in stylesheet.findall(f".//{_XSLT}attribute[@name='location']"):
        location[:] = [etree.Element(f"{_XSLT}value-of", select=select, nsmap={"ours": _OUR_FUNCTIONS})]


def _replace_clock(stylesheet: etree._Element) -> None:
    """Make the date functions read the chosen date, and not the computer's clock."""
    prefixes = {prefix for prefix, uri in stylesheet.nsmap.items() if uri == _EXSLT_DATES}

    def with_chosen_date(call: re.Match[str]) -> str:
        if call[1] not in prefixes:
            return call[0]
        now = f"{call[1]}:{_NOW}()"
        return now if call[2] == "date-time" else f"{call[1]}:{call[2]}({now})"

    for element in stylesheet.iter(f"{_XSLT}*"):
        for name in ("test", "select", "match", "use"):
            if expression := element.get(name):
                element.set(name, _CALL_WITHOUT_ARGUMENTS.sub(with_chosen_date, expression))
