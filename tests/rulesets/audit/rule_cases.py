"""For each audit fixture, the edits that make it fail each code."""

import re

from tests.support.audit_files import attachments, edited


def again(name, element, *landmarks):
    """The edit that gives an element twice."""
    text = edited(name).decode("latin-1")
    start = text.index(f"<{element}>", max([0, *map(text.index, landmarks)]))
    whole = text[start : text.index(f"</{element}>", start)] + f"</{element}>"
    return *landmarks, whole, whole * 2


def periods(first, last):
    """The edits that select by period and year, in place of dates."""
    ends = {"Start": ("2025-01-01", *first), "End": ("2025-03-31", *last)}
    return [
        (
            f"<Selection{end}Date>{day}</Selection{end}Date>",
            f"<Period{end}>{period}</Period{end}><Period{end}Year>{year}</Period{end}Year>",
        )
        for end, (day, period, year) in ends.items()
    ]


def wrapped_acks(kind):
    header = re.search(rb"<sh:StandardBusinessDocument .*Header>", edited("payslip-wrapped", ("eSalary", kind)), re.S)
    return [("<Acks>", header[0].decode("latin-1") + "<Acks>"), ("</Acks>", "</Acks></sh:StandardBusinessDocument>")]


SHARED_BY_SAF = {
    "mandatory-text-empty": [("<City>Exampleton", "<City> ")],
    "country-not-iso": [("<Country>GB", "<Country>UK")],
    "currency-not-iso": [(">GBP<", ">gbp<")],
    "iban-invalid": [("GB82WEST", "GB83WEST")],
    "conversion-wrong": [(">0.85<", ">0.86<")],
    "selection-ends-before-start date-outside-selection": [("2025-03-31", "2024-12-31")],
    "date-outside-selection": [("2025-03-31", "2025-02-01")],
    "selection-ends-before-start period-outside-selection": periods((2, 2025), (1, 2025)),
}
# Each case names every code that it gives, the one that it is about first.
CASES = {
    "saf-t": SHARED_BY_SAF | {
        "period-outside-selection": periods((1, 2025), (2, 2025)),
        "account-repeated": [again("saf-t", "Account")],
        "account-unknown": [("<TaxonomyCode>", "4000", "4001")],
        "customer-repeated": [again("saf-t", "Customer")],
        "customer-unknown": [("<CustomerInfo>", "C001", "C002")],
        "supplier-repeated": [again("saf-t", "Supplier")],
        "supplier-unknown": [("<Journal>", "S001", "S002")],
        "tax-type-unknown": [(">VAT<", ">GST<")],
        "tax-code-unknown": [("<Product>", ">S<", ">R<")],
        "tax-rate-repeated": [("2010-01-01", "2011-01-04")],
        "unit-repeated": [again("saf-t", "UOMTableEntry")],
        "unit-unknown": [("<InvoiceUOM>EA", "<InvoiceUOM>BOX")],
        "analysis-repeated": [(">WORKS<", ">SHOP<")],
        "analysis-unknown": [("<Analysis>", ">CC<", ">PROJECT<")],
        "movement-type-repeated": [again("saf-t", "MovementTypeTableEntry")],
        "movement-type-unknown": [("<MovementSubType>SALE", "<MovementSubType>LOSS")],
        "product-repeated": [again("saf-t", "Product")],
        "product-unknown": [("<Invoice>", "TEAPOT", "KETTLE")],
        "stock-account-unknown": [("<StockMovement>", "LOT-7", "LOT-8")],
        "owner-repeated": [again("saf-t", "Owner")],
        "owner-unknown": [("O001", "O002")],
        "asset-repeated": [again("saf-t", "Asset")],
        "asset-unknown": [("<AssetTransaction>", "KILN", "WHEEL")],
        "transaction-repeated": [(">T2<", ">T1<"), (">T2<", ">T1<")],
        "transaction-unknown": [("<Payment>", ">T3<", ">T9<")],
        "payment-repeated entry-count-wrong total-credit-wrong": [again("saf-t", "Payment")],
        "movement-repeated": [(">M2<", ">M1<")],
        "movement-unknown": [(">M1<", ">M9<")],
        "asset-transaction-repeated entry-count-wrong": [again("saf-t", "AssetTransaction")],
        "entry-count-wrong": [("<NumberOfEntries>4", "<NumberOfEntries>9")],
        "total-debit-wrong": [("<TotalDebit>2075.00", "<TotalDebit>2075.01")],
        "total-credit-wrong": [("<TotalCredit>600.00", "<TotalCredit>680.00")],
        "total-quantity-wrong": [("<TotalQuantityIssued>30", "<TotalQuantityIssued>31")],
        "transaction-unbalanced total-debit-wrong closing-balance-wrong": [("<Amount>750.00", "<Amount>751.00")],
        "closing-balance-wrong": [("<ClosingCreditBalance>425.00", "<ClosingCreditBalance>424.00")],
        "tax-total-wrong": [("<TaxInformationTotals>", "120.00", "121.00"), ("<GrossTotal>750", "<GrossTotal>751")],
        "tax-base-total-wrong": [("<TaxInformationTotals>", "600.00", "640.00")],
        "tax-total-missing tax-total-wrong tax-base-total-wrong": [("Teapots returned", ">S<", ">Z<")],
        "shipping-total-wrong": [("<ShippingCostsAmount>", "30.00", "35.00")],
        "net-total-wrong": [("<NetTotal>425", "<NetTotal>426"), ("<GrossTotal>425", "<GrossTotal>426")],
        "gross-total-wrong": [("<Payment>", "<GrossTotal>750", "<GrossTotal>570")],
    },
    "saf-p": SHARED_BY_SAF | {
        "period-outside-selection": periods((10, 2024), (10, 2024)),
        "employee-repeated": [again("saf-p", "Employee")],
        "employee-unknown": [("<Employment>", "E001", "E003")],
        "branch-repeated": [again("saf-p", "EmployerBranch")],
        "branch-unknown": [("<Employment>", "WORKS", "SHOP")],
        "payroll-element-repeated": [again("saf-p", "PayrollElement")],
        "payroll-element-unknown": [("<PayrollElementID>10", "<PayrollElementID>11")],
        "bank-account-unknown": [("<Employment>", "00000002", "00000003")],
        "period-ends-before-start": [("<DateEndEmployment>2025", "<DateEndEmployment>2024")],
        "units-do-not-make-amount": [("<NumberOfUnits>85.5", "<NumberOfUnits>85")],
    },
    "saf-oss": {
        "mandatory-text-empty": [("<City>Musterstadt", "<City>")],
        "country-not-iso": [("<MSC>", ">DE<", ">ZZ<")],
        "billing-country-not-iso": [(">ZZ<", ">XX<")],
        "tax-region-not-iso": [("<TaxCountryRegion>DE", "<TaxCountryRegion>PT-99")],
        "currency-not-iso": [("<Currency>", "EUR", "EUX")],
        "currency-not-euro": [("EUR", "GBP")],
        "time-without-offset": [("+01:00", "")],
        "period-malformed": [("Q1.2025", "Q5.2025")],
        "period-does-not-suit-scheme": [("<OSSScheme>1", "<OSSScheme>2")],
        "customer-repeated": [("C002", "C001"), ("C002", "C001")],
        "customer-unknown": [("<StockMovement>", "C001", "C003")],
        "billing-address-repeated": [("<BillingAddressID>2", "<BillingAddressID>01")],
        "billing-address-unknown": [("<LocationEvidence>1", "<LocationEvidence>3")],
        "transaction-repeated": [("IN-2", "IN-1")],
        "movement-repeated": [("DN-2", "DN-1")],
        "line-repeated": [("<LineNumber>2", "<LineNumber>1")],
        "entry-count-wrong": [("<NumberOfEntries>3", "<NumberOfEntries>2")],
        "total-debit-wrong": [("<TotalDebit>20", "<TotalDebit>21")],
        "total-credit-wrong": [("<TransactionStatus>C", "<TransactionStatus>N")],
        "total-quantity-wrong": [("<MovementStatus>C", "<MovementStatus>N")],
        "delivery-address-missing": [(">B<", ">G<"), ("192.0.2.1", "Place of delivery")],
        "delivery-evidence-misworded": [("Place of delivery", "Musterstadt")],
        "taxable-amount-wrong": [("<TaxableAmount>100", "<TaxableAmount>101"), ("<GrossTotal>119", "<GrossTotal>120")],
        "gross-total-wrong": [("<GrossTotal>119", "<GrossTotal>120")],
        "period-ends-before-start date-outside-period": [("<EndDate>2025", "<EndDate>2024")],
        "date-outside-period": [("<MovementDate>2025", "<MovementDate>2024")],
    },
    "payslips": {
        "declaration-wrong": [('"1.0"', "'1.0'")],
        "namespace-not-allowed": [("<Payslips>", '<Payslips xmlns="http://www.w3.org/2001/XMLSchema-instance">')],
        "value-has-layout": [("Kuukausipalkka", "Kuukausi\tpalkka")],
        "version-wrong": [(">2.0<", ">1.1<")],
        "message-id-repeated": [("03-002", "03-001")],
        "message-id-empty": [("PS-2025-03-001", "")],
        "timestamp-not-real": [("T091500", "T091560")],
        "date-not-real": [("20250314", "20250229")],
        "shown-date-not-real": [("14.3.2025", "31.4.2025")],
        "language-not-iso": [(">fi<", ">zz<")],
        "country-code-not-iso": [(">FI<", ">FIN<")],
        "delivery-method-unknown": [(">05<", ">07<")],
        "letter-class-unknown": [("<LetterClass>2", "<LetterClass>3")],
        "delivery-detail-missing": [("<BankCode>123456", "<BankCode>")],
        "email-address-missing": [("matti@example.com", "")],
        "person-id-needed": [("<PersonID>010101Y123N</PersonID>", "<EmployeeID>7</EmployeeID>")],
        "attachments-not-checked": [attachments("a.pdf")],
        "attachment-index-repeated attachments-not-checked": [attachments("a.pdf", "b.pdf", indexes=[1, 1])],
        "attachment-index-skips attachments-not-checked": [attachments("a.pdf", "b.pdf", indexes=[1, 3])],
        "attachment-executable attachments-not-checked": [attachments("a.pdf.EXE")],
        "attachment-not-in-zip": [attachments("a.pdf")],
        "cells-do-not-match-headings": [("<Value>1</Value>", "")],
        "person-id-invalid": [("123N", "123M")],
        "business-id-invalid": [("0000001-9", "0000001-8")],
        "iban-invalid": [("0785", "0786")],
        "bic-invalid": [("TESTFIHH", "TESTFI")],
    },
    "payslip-wrapped": {"wrapper-names-other-content": [("eSalary", "eSalaryAck")]},
    "acks": {
        "declaration-wrong": [("ISO-8859-15", "UTF-8")],
        "namespace-not-allowed": [("<Acks>", '<Acks xmlns="urn:example:x">')],
        "value-has-layout": [("Tuntematon ", "Tuntematon\n")],
        "timestamp-not-real": [("20250312T100000", "12.3.2025")],
        "ack-id-repeated": [(">A2<", ">A1<")],
        "wrapper-names-other-content": wrapped_acks("eSalary"),
    },
}  # fmt: skip
# The codes of facets, which every element of these formats shares
