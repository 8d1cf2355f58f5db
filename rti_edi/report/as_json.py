"""The JSON report. It is pure ASCII, so no character in it can control a terminal.

Each result is one line. If that line would be too long, the result is split into a line for each key and finding.
"""

import json
import operator
from typing import TypeAlias

import attrs

from rti_edi.model.findings import Finding, Result
from rti_edi.report.escaping import LONGEST_LINE, fitted
from rti_edi.report.formats import Format, Summary

FORMAT_VERSION = 1
_RESULT = [field.name for field in attrs.fields(Result) if field.eq]
_FINDING = [field.name for field in attrs.fields(Finding) if field.eq]
_values_of_result = operator.attrgetter(*_RESULT)
_values_of_finding = operator.attrgetter(*_FINDING)
_ROOM = LONGEST_LINE - 50  # the longest value that fits on a line with its key and punctuation

_Value: TypeAlias = "dict[str, _Value] | list[_Value] | str | int | None"


class Json(Format):
    between = ",\n"

    def head(self) -> str:
        return f'{{"format_version": {FORMAT_VERSION}, "results": [\n'

    def entry(self, result: Result) -> str:
        data = dict(zip(_RESULT, _values_of_result(result), strict=True))
        data["today"] = result.today and result.today.isoformat()
        data["findings"] = [finding_data(finding) for finding in result.findings]
        data["advice"] = [finding_data(finding) for finding in result.advice]
        return _in_short_lines(data)

    def tail(self, summary: Summary) -> str:
        return f'\n], "summary": {json.dumps(summary.counts())}}}\n'


def finding_data(finding: Finding) -> dict[str, _Value]:
    data = dict(zip(_FINDING, _values_of_finding(finding), strict=True))
    data["location"] = None if finding.location is None else list(finding.location)
    return data


def _escaped(value: _Value) -> str:
    return json.dumps(value).replace("\x7f", "\\u007f")


def _in_short_lines(value: _Value) -> str:
    text = _escaped(value)
    if len(text) <= _ROOM:
        return text
    if isinstance(value, dict):
        return "{" + ",\n".join(f'"{key}": {_in_short_lines(each)}' for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[\n" + ",\n".join(map(_in_short_lines, value)) + "]"
    return _escaped(fitted(str(value), _ROOM, _escaped))


FORMAT = Json
