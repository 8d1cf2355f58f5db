"""The options that say how to judge: own rules, advice, columns and items, in the command and in Python."""

import csv
import io
import json
import warnings

import pytest

import rti_edi
from tests.support import CASES, FIXTURES, TODAY, codes, run

GOOD = CASES / "every-item.edi"  # it recovers £124 of SMP
ON_THE_DAY = ("--today", TODAY)
OWN_COLUMNS = FIXTURES / "faults/own-columns.csv"
IN_2026 = ("--today", "2026-12-24")


def rules_in(folder, severity="error", code="small-claims-only"):
    folder.mkdir()
    (folder / "ruleset.toml").write_text('applies_to = ["EPS15"]')
    rule = (
        f'item = "smp_recovered"\nrequire = "smp_recovered <= 100"\nmessage = "Ask a partner."\nseverity = "{severity}"'
    )
    (folder / "rules.toml").write_text(f"[rules.{code}]\n{rule}")
    return folder


@pytest.fixture(scope="module")
def house(tmp_path_factory):
    return rules_in(tmp_path_factory.mktemp("rules") / "house")


@pytest.fixture(scope="module")
def second(tmp_path_factory):
    return rules_in(tmp_path_factory.mktemp("rules") / "second", code="second")


@pytest.fixture(scope="module")
def advising(tmp_path_factory):
    return rules_in(tmp_path_factory.mktemp("rules") / "advising", severity="advice")


def report_of(*arguments):
    return json.loads(run("check", *arguments, "--format", "json").stdout)


def codes_of(report):
    return [finding["code"] for result in report["results"] for finding in result["findings"]]


class TestOwnRules:
    @pytest.mark.parametrize(
        "command", [["check"], ["check", GOOD, "--jobs", 2], ["show"], ["convert", "--to", "gff"]], ids=str
    )
    def test_reach_every_command_that_judges(self, house, second, command):
        result = run(*command, GOOD, *ON_THE_DAY, "--rules", house, "--rules", second)
        assert result.exit_code == 1
        assert all(f"[your own rule, {code}]" in result.output for code in ("small-claims-only", "second"))

    @pytest.mark.parametrize("command", [["check"], ["show"], ["convert", "--to", "json"]], ids=str)
    def test_a_faulty_table_is_a_usage_error_before_anything_is_read(self, tmp_path, command):
        result = run(*command, "absent.xml", "--rules", rules_in(tmp_path / "house", severity="warn"))
        [line] = result.output.splitlines()
        assert (result.exit_code, "rules.toml: rules.small-claims-only.severity" in line) == (2, True)

    def test_are_one_callers_alone(self, house):
        assert codes(rti_edi.check(GOOD, today=TODAY, rules=[house])) == ["small-claims-only"]
        assert [each.accepted for each in rti_edi.iter_check(GOOD, today=TODAY, rules=house)] == [False]
        with pytest.raises(rti_edi.WriteError, match="Ask a partner"):
            rti_edi.write(rti_edi.read(GOOD, rules=house), "gff", today=TODAY, rules=house)
        assert rti_edi.check(GOOD, today=TODAY).accepted

    def test_read_says_which_new_item_a_class_lacks_and_what_works(self, tmp_path):
        (tmp_path / "ruleset.toml").write_text(
            'name = "FPS99"\ntitle = "A later FPS"\ntype = "FPS"\ntax_year = "2098-99"\nextends = ["fps27"]\n'
            'syntaxes = ["xml"]\nnamespace = "urn:example:fps99"'
        )
        (tmp_path / "changes.toml").write_text(
            '[items]\nshoe_size = { label = "Shoe Size", max_length = 2 }\n'
            '[structures.Payment]\nadd = ["ShoeSize?: shoe_size"]'
        )
        [fps] = json.loads((FIXTURES / "xml/fps27.json").read_bytes())
        fps["tax_year"] = "2098-99"
        assert rti_edi.read(fps, rules=tmp_path)[0].tax_year == "2098-99"
        fps["employees"][1]["employments"][0]["payment"]["shoe_size"] = "9"
        with pytest.raises(rti_edi.ReadError, match=r"FPS99 has items that they lack \(Payment.shoe_size\)"):
            rti_edi.read(fps, rules=tmp_path)
        [data] = json.loads(rti_edi.write(json.dumps(fps).encode(), "json", rules=tmp_path))
        assert data["employees"][1]["employments"][0]["payment"]["shoe_size"] == "9"


class TestAdvice:
    @pytest.mark.parametrize(
        ("command", "is_shown", "status"),
        [
            ("check", True, 0),
            ("check --quiet", True, 0),
            ("check --format json", True, 0),
            ("check --format html", True, 0),
            ("check --format csv", False, 0),
            ("check --format csv --advice", True, 0),
            ("check --format csv --strict", False, 1),
            ("check --strict", True, 1),
            ("check --no-advice", False, 0),
            ("check --no-advice --strict", False, 0),
            ("check --strict --ignore small-claims-only", False, 0),
            ("show", True, 0),
            ("show --strict", True, 1),
            ("convert --to gff", False, 0),
            ("convert --to gff --advice", True, 0),
            ("convert --to gff --strict", True, 1),
        ],
    )
    def test_is_shown_and_counted_as_asked(self, advising, command, is_shown, status):
        result = run(*command.split(), GOOD, *ON_THE_DAY, "--rules", advising, *self.without_ours())
        assert ("Ask a partner" in result.output, result.exit_code) == (is_shown, status)

    def without_ours(self):
        return [f"--ignore={each.code}" for each in rti_edi.check(GOOD, today=TODAY).results[0].advice]

    @pytest.mark.parametrize(
        ("flags", "is_run"),
        [([], False), (["--advice"], True), (["--strict"], True), (["--strict", "--no-advice"], False)],
    )
    def test_is_not_run_where_it_is_neither_shown_nor_counted(self, monkeypatch, flags, is_run):
        asked = []

        def read_stream(read, options):
            asked.append(options.catalogue.advice)
            return []

        monkeypatch.setattr("rti_edi.api.sources.read_stream", read_stream)
        run("check", GOOD, "--format", "csv", *flags)
        assert asked == [is_run]

    def test_strict_counts_a_warning_and_leaves_2_alone(self):
        warned = (CASES / "unknown-qualifier-warns.edi", *ON_THE_DAY, "--no-advice")
        statuses = [run("check", *warned, *more).exit_code for more in ([], ["--strict"], ["--strict", "absent"])]
        assert statuses == [0, 1, 2]

    def test_in_python_is_apart_from_findings_and_raises_no_warning(self, advising):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            [result] = rti_edi.check(GOOD, today=TODAY, rules=advising).results
            assert rti_edi.write(rti_edi.read(GOOD, rules=advising), "edifact", today=TODAY, rules=advising)
        assert (result.findings, "small-claims-only" in [each.code for each in result.advice]) == ((), True)
        assert rti_edi.check(GOOD, today=TODAY, rules=advising, advice=False).results[0].advice == ()


class TestColumns:
    def test_are_mapped_or_passed_over(self):
        sheet = OWN_COLUMNS.read_bytes().replace(b"SMP Recovered", b"Mat = pay")
        flags = ("--column", "Mat = pay=smp_recovered", "--column", "Client Code=", "--column", "Notes=", *IN_2026)
        result = run("convert", "-", "--to", "json", *flags, stdin=sheet)
        assert (result.exit_code, result.stderr, json.loads(result.stdout)[0]["smp_recovered"]) == (0, "", "1000.00")
        columns = {"Mat = pay": "smp_recovered", "Client Code": None, "Notes": ""}
        assert rti_edi.read(sheet, columns=columns) == rti_edi.read(OWN_COLUMNS)
        assert codes(rti_edi.check(sheet, today="sent", columns=columns), "warning") == []

    def test_reach_workers(self):
        flags = ("--column", "Client Code=", "--column", "Notes=", *IN_2026)
        assert codes_of(report_of(OWN_COLUMNS, OWN_COLUMNS, "--jobs", 2, *flags)) == []

    @pytest.mark.parametrize(
        ("given", "cause"),
        [
            (["Notes"], "HEADING=ITEM"),
            (["Notes=smp_recoverd"], "smp_recovered"),
            (["A=", "A=tax_month"], "two meanings"),
        ],
    )
    def test_a_wrong_one_is_a_usage_error(self, given, cause):
        result = run("check", GOOD, *(f"--column={each}" for each in given))
        assert (result.exit_code, cause in result.stderr) == (2, True)

    def test_in_python_are_a_mapping(self):
        with pytest.raises(rti_edi.UsageError, match="must map headings"):
            rti_edi.check(OWN_COLUMNS, columns=["Notes="])


class TestCheckWithItemsSet:
    @pytest.mark.parametrize("name", ["bad-office-number-1.edi", "bad-office-number-1.gff"])
    def test_judges_the_message_as_convert_would_write_it(self, name):
        assert codes_of(report_of(CASES / name, *ON_THE_DAY, "--set", "office_number=456")) == []

    @pytest.mark.parametrize(
        ("path", "today"),
        [
            (GOOD, TODAY),
            (CASES / "every-item.gff", TODAY),
            (CASES / "every-item.json", TODAY),
            (FIXTURES / "xml/eps27.xml", "2026-12-24"),
            (OWN_COLUMNS, "2026-12-24"),
        ],
    )
    def test_judges_the_item_itself(self, path, today):
        flags = ("--today", today, "--set", "office_number=1")
        assert "office-number-format" in codes_of(report_of(path, *flags))
        assert run("convert", path, "--to", "json", *flags).exit_code == 1

    def test_supplies_what_a_sheet_lacks(self):
        rows = [row[:4] + row[5:] for row in csv.reader(OWN_COLUMNS.read_text(encoding="utf-8-sig").splitlines())]
        sheet = io.StringIO()
        csv.writer(sheet).writerows(rows)
        statuses = [
            run("check", "-", *IN_2026, *flags, stdin=sheet.getvalue()).exit_code
            for flags in ([], ["--set", "tax_year=2026-27"])
        ]
        assert statuses == [1, 0]


@pytest.mark.parametrize("jobs", [1, 2])
def test_quiet_prints_only_what_needs_attention(jobs):
    flags = (*ON_THE_DAY, "--quiet", "--no-advice", "--jobs", jobs)
    assert run("check", GOOD, GOOD, *flags).output == ""
    text = run("check", GOOD, CASES / "bureau-one-bad.gff", *flags).stdout
    assert (text.count(": Rejected"), ": Accepted" in text, "4 messages: 3 accepted" in text) == (1, False, True)
