"""A bureau's returns, sent to the stand-in. Most of this is waiting, so it is measured by the clock."""

import time
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from tools.benchmarks.measure import Bench, Row, ours, run

TODAY = date(2026, 12, 3)


def batch(bench: Bench) -> Iterator[Row]:
    import rti_edi
    from rti_edi.testing import StandIn

    count, outbox = bench.size(200), bench.folder / "outbox"
    outbox.mkdir()
    envelope = rti_edi.Envelope(sender="BUREAU", password="made-up", mode="test")
    for number in range(count):
        eps = rti_edi.Eps(
            vendor_id="0000",
            tax_year="2026-27",
            office_number="123",
            paye_reference=f"AB{number}",
            accounts_office_reference="123PA00012345",
            tax_month=8,
            smp_recovered=Decimal("124.00"),
        )
        (outbox / f"{number}.xml").write_bytes(rti_edi.write(eps, "xml", envelope=envelope, today=TODAY))
    with StandIn(today=TODAY, poll_interval=1) as gateway:
        started = time.monotonic()
        run(ours("submit", outbox, "--ledger", bench.folder / "ledger", "--gateway", gateway.url, "--today", TODAY))
        seconds = time.monotonic() - started
    detail = f"{len(gateway.filed)} filed, in {len(gateway.requests)} requests"
    yield Row(f"submit: {count} returns to the stand-in, polled after a second", seconds, " s", detail, most=60)


MEASURES = [batch]
