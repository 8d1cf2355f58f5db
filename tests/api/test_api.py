"""The contract of the Python API."""

import decimal
import io
import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime
from decimal import Decimal

import attrs
import pytest

import rti_edi
from rti_edi import Envelope, Eps
from tests.support import CASES, TODAY, codes, findings, statuses

EPS = Eps(
    tax_year="2014-15",
    message_date=TODAY,
    employer_name="EXAMPLE LTD",
    office_number="123",
    paye_reference="AB456",
    accounts_office_reference="123PA00012345",
    smp_recovered=Decimal("124.00"),
)
ENVELOPE = Envelope(sender="S", icr="2", mode="test")


def written(*messages, to="edifact", envelope=ENVELOPE, **options):
    return rti_edi.write(messages, to, envelope=envelope, today=TODAY, **options)


def test_every_public_name_resolves_and_no_other():
    assert all(getattr(rti_edi, name).__name__ == name for name in rti_edi.__all__)
    assert dir(rti_edi) == sorted(rti_edi.__all__)
    with pytest.raises(AttributeError):
        _ = rti_edi.Judge


def test_check_takes_a_path_a_name_bytes_a_file_or_messages():
    path = CASES / "every-item.edi"
    with path.open("rb") as file:
        sources = [path, str(path), file, path.read_bytes(), io.BytesIO(path.read_bytes()), EPS, [EPS], iter([EPS])]
        reports = [rti_edi.check(source, today=TODAY) for source in sources]
    assert all(report.accepted for report in reports)
    assert [report.results[0].file for report in reports] == [str(path)] * 3 + [None] * 5


def test_a_file_opened_as_text_is_refused():
    with pytest.raises(TypeError, match="binary"):
        rti_edi.check(io.StringIO("UNA"))


def test_nothing_is_not_accepted():
    assert not rti_edi.check([]).accepted
    with pytest.raises(rti_edi.WriteError):
        written()


def test_a_result_describes_its_message():
    [result] = rti_edi.iter_check(CASES / "every-item.edi", today=TODAY)
    assert (result.index, result.type, result.mode, result.icr, result.reference) == (1, "EPS15", "test", "2", "1")
    assert (result.paye_scheme, result.employer_name) == ("123/AZ12345", "O'NEIL & DAUGHTERS: WHY? LTD")


@pytest.mark.parametrize("to", ["gff", "edifact", "json"])
def test_a_message_survives_writing_and_its_envelope_is_no_part_of_equality(to):
    [same] = rti_edi.read(written(EPS, to=to))
    assert same == EPS
    assert (same.envelope.sender, same.envelope.icr, same.envelope.mode) == ("S", "2", "test")


def test_the_envelope_given_overrides_a_messages_own_field_by_field():
    own = attrs.evolve(
        EPS, envelope=Envelope(sender="OWN", icr="7", mode="live", prepared=datetime(2014, 12, 1, 9, 30))
    )
    assert b"UNB+UNOC:3+OWN+HMRC+141201:0930+7++EPS15++++1'" in written(own, envelope=Envelope(mode="test"))
    assert b"UNB+UNOC:3+OWN+HMRC+141201:0930+7++EPS15'" in written(own, envelope=None)


@pytest.mark.parametrize("field", ["sender", "icr", "mode"])
def test_the_sender_the_icr_and_the_mode_are_never_guessed(field):
    with pytest.raises(rti_edi.RtiError, match=rf"never guessed.*Envelope\({field}="):
        written(EPS, envelope=attrs.evolve(ENVELOPE, **{field: None}))


@pytest.mark.parametrize(
    ("to", "changes", "cause"),
    [
        ("gff", {"icr": "A1"}, "control reference must be digits"),
        ("edifact", {"sender": "S" * 36}, "at most 35"),
        ("edifact", {"mode": "test-in-live"}, "no test-in-live"),
        ("edifact", {"mode": "real"}, "live, test or test-in-live"),
        ("edifact", {"prepared": datetime(1999, 1, 1)}, "2000 to 2099"),
        ("pdf", {}, "not as 'pdf'"),
    ],
)
def test_an_envelope_that_cannot_be_written_is_refused(to, changes, cause):
    with pytest.raises(rti_edi.RtiError, match=cause):
        written(EPS, to=to, envelope=attrs.evolve(ENVELOPE, **changes))


def test_modes_are_not_mixed():
    live, test = (attrs.evolve(EPS, envelope=Envelope(mode=mode)) for mode in ("live", "test"))
    with pytest.raises(rti_edi.UsageError, match="mix live and test"):
        written(live, test, envelope=Envelope(sender="S", icr="1"))


def test_the_icr_counts_up_for_each_interchange():
    other = attrs.evolve(EPS, paye_reference="B1")
    assert [each.envelope.icr for each in rti_edi.read(written(EPS, other, to="gff"))] == ["2", "3"]
    assert written(EPS, other).endswith(b"UNT+15+2'UNZ+2+2'")
    apart = [attrs.evolve(EPS, envelope=Envelope(icr=icr)) for icr in "12"]
    data = written(*apart, envelope=attrs.evolve(ENVELOPE, icr="A09"))
    assert [each.envelope.icr for each in rti_edi.read(data)] == ["A09", "A10"]
    with pytest.raises(rti_edi.UsageError, match="no number to count up"):
        written(*apart, envelope=attrs.evolve(ENVELOPE, icr="A"))


def test_two_interchanges_are_never_given_one_icr():
    with pytest.raises(rti_edi.UsageError, match="Two interchanges"):
        written(*[attrs.evolve(EPS, envelope=ENVELOPE)] * 2, to="gff", envelope=None)


def test_what_the_target_has_no_place_for_is_dropped_with_a_warning():
    with pytest.warns(rti_edi.RtiWarning, match="password"):
        assert b"hunter2" not in written(EPS, to="gff", envelope=attrs.evolve(ENVELOPE, password="hunter2"))
    with pytest.warns(rti_edi.RtiWarning, match="seconds"):
        written(EPS, envelope=attrs.evolve(ENVELOPE, prepared=datetime(2014, 12, 3, 7, 30, 15)))


def test_writing_pads_the_vendor_id_and_the_month_and_dates_the_message():
    data = written(attrs.evolve(EPS, vendor_id="42", tax_month=8, message_date=None), line_breaks=True)
    assert {b"ATT+ZZZ++49:2:IR:0042'", b"ATT+ZZZ++241:2:IR:08'", b"DTM+243:20141203:102'"} <= set(data.splitlines())


def test_write_raises_on_a_rejected_message_with_its_findings():
    bad = attrs.evolve(EPS, office_number="000")
    with pytest.raises(rti_edi.WriteError, match="from 001 to 999") as raised:
        written(EPS, bad)
    assert [finding.rule for finding in pickle.loads(pickle.dumps(raised.value)).findings] == ["1"]
    assert b"17:2:IR:000'" in written(bad, force=True) == written(bad, ignore=["1"])


@pytest.mark.parametrize(
    ("to", "changes"),
    [("gff", {"employer_name": "A" * 36}), ("gff", {"employer_name": "A "}), ("edifact", {"employer_name": "Ł\n"})],
)
def test_force_never_truncates_or_changes_a_value(to, changes):
    with pytest.raises(rti_edi.WriteError, match="Employer Name cannot be written"):
        written(attrs.evolve(EPS, **changes), to=to, force=True)


def test_read_ignores_the_rules_and_raises_only_on_what_it_cannot_decode():
    assert rti_edi.read(CASES / "ceased-tomorrow.gff")[0].date_ceased == date(2014, 12, 4)
    assert rti_edi.read(CASES / "negative-smp-recovered.edi")[0].smp_recovered < 0
    for name in ("amount-in-pounds.edi", "item-twice.gff", "empty.edi", "mixed-rti-types.gff"):
        with pytest.raises(rti_edi.ReadError) as raised:
            rti_edi.read(CASES / name)
        assert raised.value.findings


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"smp_recovered": 1.5}, "float"),
        ({"smp_recovered": Decimal("1.005")}, "fraction of a penny"),
        ({"smp_recovered": Decimal("NaN")}, "finite"),
        ({"smp_recovered": Decimal("1E999999")}, "finite"),
        ({"smp_recovered": True}, "must be a number"),
        ({"smp_recovered": "£1"}, "must be a number"),
        ({"office_number": 123}, "must be text"),
        ({"tax_month": Decimal("8.5")}, "whole number"),
        ({"message_date": datetime(2014, 12, 3)}, "no time"),
        ({"message_date": "2014-02-30"}, "real date"),
        ({"final_submission": "yes"}, "true or false"),
        ({"tax_year": "2014"}, "tax_year must be given"),
        ({"spp_recovered": Decimal(1)}, "it is in 2025-26 and 2026-27"),
    ],
)
def test_constructors_do_not_validate_and_check_does(changes, cause):
    [finding] = findings(rti_edi.check(attrs.evolve(EPS, **changes), today=TODAY))
    assert cause in finding.message


def test_false_is_absence_only_for_an_item_that_can_only_be_yes():
    data = written(attrs.evolve(EPS, final_submission=False, employment_allowance=False))
    assert (b"221:2" in data, b"240:2:IR:N" in data) == (False, True)


def test_a_year_with_no_rules_is_unsupported():
    report = rti_edi.check(attrs.evolve(EPS, tax_year="2019-20"))
    assert statuses(report) == ["Unsupported"]
    assert "2014-15, 2025-26 and 2026-27" in findings(report)[0].message


def test_a_later_year_cannot_be_written_as_edi():
    with pytest.raises(rti_edi.WriteError, match="only as xml"):
        written(attrs.evolve(EPS, tax_year="2026-27"), force=True)


def test_arithmetic_ignores_the_callers_decimal_context():
    large = attrs.evolve(EPS, cis_deductions_suffered=Decimal("9876543210.99"))
    with decimal.localcontext(prec=2, traps=[decimal.Inexact, decimal.Rounded]):
        data = written(large)
        assert rti_edi.read(data) == [large]
    assert b"MOA+ZZZ:987654321099'" in data


def test_ignoring_a_rule_or_a_code_turns_its_errors_into_marked_warnings():
    for name in ("119", "ceased-in-future"):
        report = rti_edi.check(CASES / "ceased-tomorrow.edi", today=TODAY, ignore=[name])
        assert report.accepted
        assert [(each.severity, each.ignored) for each in findings(report)] == [("warning", True)]


def test_what_could_not_be_read_cannot_be_ignored():
    assert codes(rti_edi.check(CASES / "amount-in-pounds.edi", today=TODAY, ignore=["92"])) == ["smp-recovered-format"]
    assert not rti_edi.check(b"", ignore=["structure"]).accepted


def test_an_unknown_name_to_ignore_is_a_usage_error():
    with pytest.raises(rti_edi.UsageError, match="Did you mean ceased-in-future"):
        rti_edi.check(b"", ignore=["ceased-in-futur"])


def test_messages_and_results_are_frozen_and_pickle():
    report = rti_edi.check(CASES / "faults-at-both-levels.gff", today=TODAY)
    for each in (EPS, ENVELOPE, report, report.results[0], report.results[0].findings[0]):
        assert pickle.loads(pickle.dumps(each)) == each
        with pytest.raises(attrs.exceptions.FrozenInstanceError):
            each.anything = 1


def test_a_repr_shows_no_password_or_account_number():
    text = repr(attrs.evolve(EPS, account_number="00345678", envelope=Envelope(password="hunter2")))
    assert "00345678" not in text
    assert "hunter2" not in text


def test_threads_get_the_results_that_one_thread_does():
    paths = sorted(CASES.glob("*.edi"))
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(lambda path: rti_edi.check(path, today=TODAY), paths))
    assert together == [rti_edi.check(path, today=TODAY) for path in paths]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"envelope": "S"}, "envelope must be an object"),
        ({"envelope": {"sendr": "S"}}, "Did you mean sender"),
        ({"envelope": {"icr": 2}}, "icr must be text"),
        ({"envelope": {"prepared": "today"}}, "date and time"),
        ({"envelope": {"password": "hunter2"}}, "never read from a file"),
        ({"envelope": {"agent": {"address_lines": "1 High Street"}}}, "list of text"),
        ({"type": "P45"}, "The type must be EPS"),
        ({"type": "NVR", "employees": {}}, "employees must be a list"),
        ({"type": "NVR", "employees": ["A"]}, "must be an object"),
    ],
)
def test_data_of_the_wrong_shape_is_told_which_part(changes, cause):
    report = rti_edi.check({"tax_year": "2026-27", **changes})
    assert any(cause in finding.message for finding in findings(report, "error"))
    assert "hunter2" not in report.to_json()
