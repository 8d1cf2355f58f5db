"""The Employer Payment Summary."""

from datetime import date
from decimal import Decimal
from typing import ClassVar

from attrs import field, frozen

from rti_edi.model.message import Return
from rti_edi.model.secrets import masked_repr, repr_without_account_numbers


@frozen(kw_only=True)
class Eps(Return):
    """An Employer Payment Summary of any supported tax year.

    Amounts are in pounds, for the year to date. A field that is None is left out of the return.
    """

    type: ClassVar[str] = "EPS"

    tax_year: str | None = None
    message_date: date | None = None
    developer_name: str | None = None
    employer_name: str | None = None
    corporation_tax_reference: str | None = None

    no_payment: bool | None = None
    no_payment_from: date | None = None
    no_payment_to: date | None = None
    inactivity_from: date | None = None
    inactivity_to: date | None = None
    employment_allowance: bool | None = None

    tax_month: int | None = None
    smp_recovered: Decimal | None = None
    sap_recovered: Decimal | None = None
    smp_nic_compensation: Decimal | None = None
    sap_nic_compensation: Decimal | None = None
    cis_deductions_suffered: Decimal | None = None

    account_holder_name: str | None = field(default=None, repr=repr_without_account_numbers)
    account_number: str | None = field(default=None, repr=masked_repr)
    sort_code: str | None = field(default=None, repr=repr_without_account_numbers)
    building_society_reference: str | None = field(default=None, repr=repr_without_account_numbers)

    scheme_ceased: bool | None = None
    date_ceased: date | None = None
    final_submission: bool | None = None

    # 2014-15 only
    ospp_recovered: Decimal | None = None
    aspp_recovered: Decimal | None = None
    ospp_nic_compensation: Decimal | None = None
    aspp_nic_compensation: Decimal | None = None
    free_of_tax_payments: bool | None = None
    benefits_from_others: bool | None = None
    employees_out_of_uk: bool | None = None
    pay_to_third_party: bool | None = None
    p11d_forms_due: bool | None = None
    service_company: bool | None = None

    # From 2025-26
    spp_recovered: Decimal | None = None
    shpp_recovered: Decimal | None = None
    spbp_recovered: Decimal | None = None
    sncp_recovered: Decimal | None = None
    spp_nic_compensation: Decimal | None = None
    shpp_nic_compensation: Decimal | None = None
    spbp_nic_compensation: Decimal | None = None
    sncp_nic_compensation: Decimal | None = None
    levy_due: Decimal | None = None
    levy_tax_month: int | None = None
    levy_allowance: Decimal | None = None

    # 2025-26 only
    state_aid_agriculture: bool | None = None
    state_aid_fisheries: bool | None = None
    state_aid_road_transport: bool | None = None
    state_aid_industrial: bool | None = None
    state_aid_not_applicable: bool | None = None

    # From 2026-27
    spbp_northern_ireland_recovered: Decimal | None = None
    spbp_northern_ireland_nic_compensation: Decimal | None = None
