"""The report for programs. Each result is one line, and all is ASCII, so no character can upset a terminal."""

import json

import attrs

from rti_edi.model.findings import Finding, Result
from rti_edi.report.formats import Format, Summary

FORMAT_VERSION = 1
_RESULT = [field.name for field in attrs.fields(Result) if field.eq]
_FINDING = [field.name for field in attrs.fields(Finding) if field.eq]


class Json(Format):
    between = ",\n"

    def head(self) -> str:
        return f'{{"format_version": {FORMAT_VERSION}, "results": [\n'

    def entry(self, result: Result) -> str:
        data = {name: getattr(result, name) for name in _RESULT}
        data["today"] = result.today and result.today.isoformat()
        data["findings"] = [{name: getattr(finding, name) for name in _FINDING} for finding in result.findings]
        return json.dumps(data).replace("\x7f", "\\u007f")

    def tail(self, summary: Summary) -> str:
        return f'\n], "summary": {json.dumps(attrs.asdict(summary))}}}\n'


FORMAT = Json
