"""History is fetched in batches, and the batches give the same payments as a query for each employee."""

from datetime import date, timedelta
from decimal import Decimal

import attrs
from hypothesis import given, settings
from hypothesis import strategies as st

from rti_edi.api.ledger import facts_in
from rti_edi.engine.history import PaymentKey, PayPeriod, PersonKey
from rti_edi.ledger import lookup
from rti_edi.ledger.lookup import PaymentLookup
from rti_edi.ledger.payments import digests_of
from rti_edi.ledger.store import opened
from rti_edi.loader.catalogue import built_in
from tests.support.employments import BOB, advice_codes, alice, as_xml, fps, send

PEOPLE = st.builds(PersonKey, st.sampled_from(["", "A", "B"]), st.sampled_from("xyz"))
IDS = st.sampled_from(["", "1", "2"])
DAYS = st.dates(date(2026, 5, 1), date(2026, 5, 6))
EMPLOYMENT_DAYS = st.lists(st.tuples(PEOPLE, IDS, DAYS), max_size=15)


def crowd(month, size):
    def person(n):
        return alice(month, nino=f"AA{n:06}A", payroll_id=f"E{n}", birth_date=date(1980, 1, 1) + timedelta(days=n))

    return fps(*map(person, range(size)))


def test_the_number_of_queries_does_not_grow_with_the_employees(empty, monkeypatch):
    send(empty, crowd(1, 60), crowd(2, 60))
    with opened(empty.path) as store:
        connection_class = type(store.connection)
    statements = []
    for name in ("query", "stream"):
        real = getattr(connection_class, name)
        counted = lambda self, sql, *values, real=real: statements.append(sql) or real(self, sql, *values)  # noqa: E731
        monkeypatch.setattr(connection_class, name, counted)
    counts = []
    for size in (3, 60):
        statements.clear()
        advice_codes(crowd(3, size), empty)
        counts.append(sum("payments" in sql for sql in statements))
    assert counts == [2, 2]


def test_batches_give_the_same_payments_as_single_queries(empty, monkeypatch):
    monkeypatch.setattr(lookup, "_LOOKUPS_BEFORE_FETCHING_PEOPLE", 3)
    with opened(empty.path, write=True, create=True) as store:
        payments = store.payments
        payments.start_keeping()

        @settings(max_examples=100)
        @given(EMPLOYMENT_DAYS, EMPLOYMENT_DAYS)
        def compare(recorded, asked):
            payments.erase(1)
            rest = PayPeriod("M1", None), False, False, Decimal(1), Decimal(2)
            payments.add(1, "S", [(PaymentKey(who, pay_id, None, day, *rest), "{}") for who, pay_id, day in recorded])
            batched = PaymentLookup(payments, "S")
            for who, pay_id, day in asked:
                person, until = digests_of(who, "S", payments.salt()), day.isoformat()
                single = lookup.by_payday(payments.of_employment(person, pay_id, until))
                assert list(map(set, batched.of_employment(person, pay_id, until))) == list(map(set, single))
                assert list(batched.of_person(person, until)) == list(payments.of_person(person, until))
                assert list(batched.under_id(pay_id, until)) == list(payments.under_id("S", pay_id, until))

        compare()


def test_a_long_result_is_streamed_whole_while_other_queries_run(empty):
    with opened(empty.path, write=True, create=True) as store:
        store.connection.insert("salt", ["salt"], [(number.to_bytes(2),) for number in range(1500)])
        streams = [store.connection.stream("SELECT salt FROM salt ORDER BY salt") for _ in range(2)]
        assert list(zip(*streams, strict=True)) == [((number.to_bytes(2),),) * 2 for number in range(1500)]


def test_the_unordered_digest_ignores_the_order_of_employees_and_employments_and_nothing_else():
    def digests(*employees):
        [facts] = facts_in(as_xml(fps(*employees)), built_in())
        return facts.content_digest, facts.unordered

    jobs = (*alice(1).employments, *alice(1, payroll_id="E9").employments)
    two_jobs, bob = attrs.evolve(alice(1, forenames=("Alice", "Mary")), employments=jobs), alice(1, **BOB)
    reordered = [
        digests(two_jobs, bob),
        digests(bob, two_jobs),
        digests(attrs.evolve(two_jobs, employments=jobs[::-1]), bob),
    ]
    assert [len(set(each)) for each in zip(*reordered, strict=True)] == [3, 1]
    others = [digests(two_jobs), digests(attrs.evolve(two_jobs, forenames=("Mary", "Alice")), bob)]
    assert reordered[0][1] not in [unordered for _, unordered in others]
