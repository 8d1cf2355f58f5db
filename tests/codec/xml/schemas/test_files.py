"""Finding and compiling schema files, which may read nothing outside their folder, write nothing and fetch nothing."""

import http.server
import shutil
import threading

import pytest
from lxml import isoschematron

import rti_edi
from tests.support.schema_files import MILEAGE, PACK, check, copy_of_pack, mileage
from tests.support.xml_documents import TODAY, XML

INCLUDE = "../published/elsewhere/header.xsd"
XSLT = 'xmlns:xsl="http://www.w3.org/1999/XSL/Transform"'


def refusal(pack, document=MILEAGE):
    with pytest.raises(rti_edi.UsageError) as raised:
        check(document, pack)
    return str(raised.value)


@pytest.fixture(scope="module")
def server():
    """A server on this computer, which records each request."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def parse_request(self):
            running.requests.append(self.raw_requestline)
            return False

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests, running.url = [], f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield running
        running.shutdown()


# For each attempt: the file, the text to replace, and its replacement. TARGET is a path or a URL outside the folder.
ATTEMPTS = {
    "include": ("mileage.xsd", INCLUDE, "TARGET/outside.xsd"),
    "import": (
        "mileage.xsd",
        "<xs:element",
        '<xs:import namespace="urn:x" schemaLocation="TARGET/outside.xsd"/><xs:element',
    ),
    "redefine": (
        "common/header.xsd",
        "<xs:complexType",
        '<xs:redefine schemaLocation="TARGET/outside.xsd"/><xs:complexType',
    ),
    "parameter entity": ("common/header.xsd", "?>", '?><!DOCTYPE a [<!ENTITY % p SYSTEM "TARGET/outside.dtd">%p;]>'),
    "rule include": ("mileage.sch", "<pattern>", '<include href="TARGET/outside.sch"/><pattern>'),
    "rule extends": ("mileage.sch", "<assert", '<extends href="TARGET/outside.sch"/><assert'),
    "stylesheet import": ("mileage.sch", "<pattern>", f'<xsl:import {XSLT} href="TARGET/outside.xsd"/><pattern>'),
    "document()": ("mileage.sch", 'test="', "test=\"document('TARGET/outside.xsd') and "),
    "write": (
        "mileage.sch",
        "<assert",
        '<e:document xmlns:e="http://exslt.org/common" href="TARGET/written.txt">x</e:document><assert',
    ),
}


@pytest.fixture(params=["path", "relative path", "file URL", "server"])
def target(request, tmp_path, server):
    """A place outside the pack. The files there are valid, so only a refusal to read them can cause an error."""
    shutil.copy(PACK / "common/header.xsd", tmp_path / "outside.xsd")
    (tmp_path / "outside.sch").write_text('<pattern xmlns="http://purl.oclc.org/dsdl/schematron"/>')
    (tmp_path / "outside.dtd").write_text("<!-- confidential -->")
    places = {"path": tmp_path.as_posix(), "relative path": "..", "file URL": tmp_path.as_uri(), "server": server.url}
    yield places[request.param]
    assert server.requests == []
    assert not (tmp_path / "written.txt").exists()


@pytest.mark.parametrize("attempt", ATTEMPTS)
def test_a_file_cannot_reach_outside_its_folder(tmp_path, target, attempt, monkeypatch):
    name, old, new = ATTEMPTS[attempt]
    pack = copy_of_pack(tmp_path, name, old, new.replace("TARGET", target))
    monkeypatch.chdir(pack)
    message = refusal(pack)
    assert message.startswith(f"{pack / name} cannot be used")
    assert "outside." in message or "written.txt" in message


def test_an_external_entity_is_not_read(tmp_path, target):
    pack = copy_of_pack(tmp_path, "mileage.sch", "?>", f'?><!DOCTYPE a [<!ENTITY e SYSTEM "{target}/outside.dtd">]>')
    rules = pack / "mileage.sch"
    rules.write_text(rules.read_text().replace("Date is after today.", "&e;"))
    assert "an entity that would read" in refusal(pack)


def test_an_external_dtd_is_not_read_and_an_internal_entity_is_expanded(tmp_path, target):
    doctype = f'?><!DOCTYPE a SYSTEM "{target}/outside.dtd" [<!ENTITY most "100">]>'
    pack = copy_of_pack(tmp_path, "mileage.xsd", "?>", doctype)
    (pack / "mileage.xsd").write_text((pack / "mileage.xsd").read_text().replace("9999", "&most;"))
    assert [finding.value for finding in check(MILEAGE, pack).findings] == ["120"]


def test_a_link_does_not_lead_an_include_out_of_the_folder(tmp_path):
    pack = copy_of_pack(tmp_path)
    (pack / "common/header.xsd").rename(tmp_path / "header.xsd")
    (pack / "common/header.xsd").symlink_to(tmp_path / "header.xsd")
    assert "copy the file into the folder" in refusal(pack)


def test_an_include_by_url_is_found_in_the_folder_by_its_name(tmp_path, server):
    assert check(MILEAGE, copy_of_pack(tmp_path, "mileage.xsd", INCLUDE, f"{server.url}/a/HEADER.xsd")).accepted
    assert server.requests == []


def test_of_two_files_with_one_name_the_nearer_is_included(tmp_path):
    copy_of_pack(tmp_path / "b")
    for other in ("a", "c"):
        (tmp_path / other).mkdir()
        (tmp_path / other / "header.xsd").write_text("for another year")
    assert check(MILEAGE, tmp_path).accepted


def test_a_schematron_may_include_another(tmp_path):
    pack = copy_of_pack(tmp_path, "mileage.sch", "<pattern>", '<include href="rules/more.sch"/><pattern>')
    (pack / "more.sch").write_text(
        '<pattern xmlns="http://purl.oclc.org/dsdl/schematron"><rule context="m:Employee/@Vehicle">'
        "<assert test=\". = 'car'\">Cars only.</assert></rule></pattern>"
    )
    [finding] = check(MILEAGE, pack).findings
    assert (finding.message, finding.value, finding.path[-20:]) == ("Cars only.", "cycle", "Employee[2]/@Vehicle")
    (pack / "more.sch").write_text('<a><include xmlns="http://purl.oclc.org/dsdl/schematron" href="more.sch"/></a>')
    assert "never end" in refusal(pack)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("mileage.xsd", 'type="Account"', 'type="Nothing"'),
        ("mileage.xsd", "</xs:schema>", ""),
        ("common/header.xsd", "</xs:schema>", ""),
        ("mileage.sch", "</schema>", ""),
        ("mileage.sch", (PACK / "mileage.sch").read_text(), ""),
        ("mileage.sch", 'test="', 'test="(('),
        ("mileage.sch", 'test="', 'test="m:unknown() and '),
        ("mileage.sch", '"exslt"', '"xslt2"'),
        ("mileage.sch", "http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron"),
    ],
    ids=lambda each: each[:20],
)
def test_a_faulty_file_is_named_but_only_when_a_document_needs_it(tmp_path, name, old, new):
    pack = copy_of_pack(tmp_path, name, old, new)
    assert check(XML / "fps27.xml", pack).accepted
    assert refusal(pack).startswith(f"{pack / name} cannot be used")


def test_copies_of_a_pack_are_allowed_but_not_two_versions(tmp_path):
    copy_of_pack(tmp_path / "copy")
    assert check(MILEAGE, [PACK, tmp_path]).accepted
    copy_of_pack(tmp_path / "later", "mileage.xsd", "9999", "99999")
    assert "Keep only the later version" in refusal([PACK, tmp_path])


def test_hidden_files_are_passed_over(tmp_path):
    pack = copy_of_pack(tmp_path)
    (pack / "._mileage.xsd").write_bytes(b'\0"urn:example:mileage:1"')
    assert check(MILEAGE, pack).accepted


def test_a_schematron_needs_its_schema(tmp_path):
    shutil.copy(PACK / "mileage.sch", tmp_path)
    assert "needs the schema" in refusal(tmp_path)


def test_a_folder_without_schema_files_is_refused_at_once(tmp_path):
    assert "has no .xsd or .sch file" in refusal(tmp_path, XML / "fps27.xml")
    assert "is not a folder" in refusal(tmp_path / "absent", XML / "fps27.xml")


def test_each_file_is_compiled_once_until_it_changes(tmp_path, monkeypatch):
    pack, compiled, original = copy_of_pack(tmp_path), [], isoschematron.Schematron.__init__
    monkeypatch.setattr(
        isoschematron.Schematron, "__init__", lambda *given, **named: compiled.append(1) or original(*given, **named)
    )
    for day in (1, 2, 3):
        check(mileage({"Miles": str(day)}), pack, today=TODAY.replace(day=day))
    assert len(compiled) == 1
    (pack / "mileage.sch").write_text((pack / "mileage.sch").read_text().replace("999999", "000000"))
    assert [finding.rule for finding in check(MILEAGE, pack).findings] == ["9903"]
