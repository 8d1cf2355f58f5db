"""The report for programs. All is ASCII, so no character can upset a terminal.

A result is one line where it fits. Where it does not, each of its findings has a line, and so on inwards.
"""

import json
from typing import TypeAlias

import attrs

from rti_edi.model.findings import Finding, Result
from rti_edi.report.escaping import LONGEST_LINE, fitted
from rti_edi.report.formats import Format, Summary

FORMAT_VERSION = 1
_RESULT = [field.name for field in attrs.fields(Result) if field.eq]
_FINDING = [field.name for field in attrs.fields(Finding) if field.eq]
_ROOM = LONGEST_LINE - 50  # for a value, beside its key and its punctuation

_Value: TypeAlias = "dict[str, _Value] | list[_Value] | str | int | None"


class Json(Format):
    between = ",\n"

    def head(self) -> str:
        return f'{{"format_version": {FORMAT_VERSION}, "results": [\n'

    def entry(self, result: Result) -> str:
        data = {name: getattr(result, name) for name in _RESULT}
        data["today"] = result.today and result.today.isoformat()
        data["findings"] = [finding_data(finding) for finding in result.findings]
        data["advice"] = [finding_data(finding) for finding in result.advice]
        return _in_short_lines(data)

    def tail(self, summary: Summary) -> str:
        return f'\n], "summary": {json.dumps(summary.counts())}}}\n'


def finding_data(finding: Finding) -> dict[str, _Value]:
    data = {name: getattr(finding, name) for name in _FINDING}
    data["location"] = None if finding.location is None else list(finding.location)
    return data


def _spelt(value: _Value) -> str:
    return json.dumps(value).replace("\x7f", "\\u007f")


def _in_short_lines(value: _Value) -> str:
    text = _spelt(value)
    if len(text) <= _ROOM:
        return text
    if isinstance(value, dict):
        return "{" + ",\n".join(f'"{key}": {_in_short_lines(each)}' for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[\n" + ",\n".join(map(_in_short_lines, value)) + "]"
    return _spelt(fitted(str(value), _ROOM, _spelt))


FORMAT = Json
