"""An EPS15 as it would be sent, for the tests that need a ledger."""

import warnings
from decimal import Decimal

import attrs

import rti_edi
from rti_edi import Envelope, Eps
from tests.support import TODAY

EPS = Eps(
    employer_name="Example Ltd",
    vendor_id="0000",
    office_number="123",
    paye_reference="AB456",
    accounts_office_reference="123PA00012345",
    tax_year="2014-15",
    tax_month=8,
    smp_recovered=Decimal("500.00"),
    sap_recovered=Decimal("200.00"),
)


def written(icr="1", form="gff", mode="live", sender="BUREAU", today=TODAY, **changes):
    envelope = Envelope(sender=sender, mode=mode, icr=icr, password="hunter2secret")
    with warnings.catch_warnings(action="ignore"):
        return rti_edi.write(attrs.evolve(EPS, **changes), form, envelope=envelope, today=today, force=True)
