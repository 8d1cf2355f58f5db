"""Small documents that would cost too much are refused or judged cheaply, and reported briefly."""

import pytest

from rti_edi.syntax import limits, xml_parser
from tests.support import codes, findings, run, statuses
from tests.support.xml_documents import XML, check, signed

EPS = (XML / "eps27.xml").read_text()
FPS = (XML / "fps27.xml").read_text()


def inside_eps(markup):
    return EPS.replace("<EmpAllceInd>", markup + "<EmpAllceInd>")


def limit_passed(document):
    return [each.message for each in findings(check(document)) if each.code == "limit-exceeded"]


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16"])
@pytest.mark.parametrize("attribute", ["xmlns", "xmlns:p", f"xmlns:p{' ' * 100_000}"])
def test_a_namespace_may_be_as_long_as_the_limit_and_no_longer(attribute, encoding):
    def with_namespace(length):
        return inside_eps(f'<X {attribute}="{"u" * length}"/>').replace("UTF-8", encoding).encode(encoding)

    assert limit_passed(with_namespace(limits.NAMESPACE_LENGTH)) == []
    assert limit_passed(with_namespace(limits.NAMESPACE_LENGTH + 1)) == ["A namespace is longer than 256 characters."]


@pytest.mark.parametrize("markup", ["<{}/>", '<X {}="1"/>', '<X xmlns:{}="u"/>'])
def test_a_name_may_be_as_long_as_the_limit_and_no_longer(markup):
    assert limit_passed(inside_eps(markup.format("n" * limits.NAME_LENGTH)).encode()) == []
    assert limit_passed(inside_eps(markup.format("n" * (limits.NAME_LENGTH + 1))).encode())


@pytest.mark.parametrize("each", ["<e{}/>", '<e a{}="1"/>', '<e xmlns:p{}="u"/>', '<e xmlns:p="u{}"/>'])
@pytest.mark.parametrize("is_recognised", [True, False])
def test_there_is_a_limit_to_different_names(each, is_recognised):
    def with_names(count):
        markup = f"<X>{''.join(map(each.format, range(count)))}</X>"
        return (inside_eps(markup) if is_recognised else markup).encode()

    assert limit_passed(with_names(limits.DISTINCT_NAMES - 200)) == []
    assert "different names" in limit_passed(with_names(limits.DISTINCT_NAMES + 1))[0]


def test_a_value_of_many_lines_is_measured_whole():
    [error] = [each for each in findings(check(signed_eps("A" + "\n" * 200_000))) if each.code.endswith("too-long")]
    assert "it has 200,001" in error.message
    assert limit_passed(EPS.replace("Example Joinery Ltd", "A\n" * limits.TOKEN_LENGTH).encode())


def signed_eps(holder):
    return signed(EPS.split("\n", 1)[1].replace("Example Joinery Ltd", holder))


def test_a_long_comment_is_not_parsed_again_for_each_tag_in_it(monkeypatch):
    pieces, parse = [], xml_parser.Parser.parse
    monkeypatch.setattr(xml_parser.Parser, "parse", lambda self, data: (pieces.append(data), parse(self, data)))
    document = FPS.replace("<Employee>", f"<!--{'<Employee></Employee>' * 40_000}--><Employee>", 1)
    assert codes(check(document.encode()), "warning") == ["irmark-covers-comments"]
    assert len(pieces) < 200


@pytest.mark.parametrize("length", [170_000, limits.TOKEN_LENGTH - 10])
def test_a_comment_within_the_limit_is_accepted_wherever_it_comes(length):
    """Expat 2.6 and later put off parsing an unfinished token, and then say nothing of where they are."""
    comments = "<!-- short -->\n" * 90_000 + f"<!--{'x' * length}-->"
    assert statuses(check(FPS.replace("</Body>", "</Body>" + comments).encode())) == ["Accepted"]


LONG = "9" * 500_000
LONG_LINES = {
    "an amount": EPS.replace("1840.00", f"{LONG}.00"),
    "a scheme": EPS.replace("<OfficeNo>123", f"<OfficeNo>{LONG}"),
    "a payroll ID": FPS.replace("<PayId>", f"<PayId>{LONG}"),
    "an element": inside_eps(f"<e{LONG[:50_000]}/>"),
    "an attribute": EPS.replace("<EmpAllceInd>", f'<EmpAllceInd a{LONG[:50_000]}="1">'),
    "a class": EPS.replace("<Class>", f"<Class>{LONG}"),
}


@pytest.mark.parametrize("kind", LONG_LINES)
@pytest.mark.parametrize("command", [("check",), ("check", "--format", "csv"), ("show",)])
def test_no_line_of_a_report_is_long(tmp_path, kind, command):
    (tmp_path / "a.xml").write_text(LONG_LINES[kind])
    output = run(*command, tmp_path / "a.xml", "--today", "2026-12-24").output
    assert "Rejected" in output
    assert max(map(len, output.splitlines())) <= 2000


def test_a_document_of_no_known_kind_has_the_same_limit_to_its_depth():
    assert limit_passed(b"<a>" * (limits.NESTING + 1)) == ["Elements are nested more than 100 deep."]


def test_occurrences_far_beyond_the_most_allowed_are_not_compared_with_one_another():
    one = "<NIlettersAndValues><NIletter>A</NIletter></NIlettersAndValues>"
    found = codes(check(FPS.replace("<NIlettersAndValues>", one * 1000 + "<NIlettersAndValues>", 1).encode()))
    assert found.count("element-repeated") == 1
    assert found.count("ni-letter-repeated") == 4 + limits.SURPLUS_READ - 1
