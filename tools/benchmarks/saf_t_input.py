"""A SAF-T of any size: a wholesaler's ledger for a year, which is accepted with no warning."""

import random
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_CUSTOMERS = 500
_DEBTORS, _VAT = "1100", "2200"
_SALES = ("4000", "4010", "4020")
_ADDRESS = "<Address><City>Exampleton</City><PostalCode>ZZ1 1ZZ</PostalCode><Country>GB</Country></Address>"
_HEADER = f"""<?xml version="1.0" encoding="UTF-8"?>
<AuditFile xmlns="urn:OECD:StandardAuditFile-Taxation/2.00">
<Header>
  <AuditFileVersion>2.00</AuditFileVersion>
  <AuditFileCountry>GB</AuditFileCountry>
  <AuditFileDateCreated>2026-01-10</AuditFileDateCreated>
  <SoftwareCompanyName>Imaginary Software Ltd</SoftwareCompanyName>
  <SoftwareID>Imaginary Books</SoftwareID>
  <SoftwareVersion>4.2</SoftwareVersion>
  <Company>
    <RegistrationNumber>00000001</RegistrationNumber>
    <Name>Example Wholesale Ltd</Name>
    {_ADDRESS}
    <Contact>
      <ContactPerson><FirstName>Erin</FirstName><LastName>Example</LastName></ContactPerson>
      <Telephone>020 7946 0000</Telephone>
    </Contact>
  </Company>
  <DefaultCurrencyCode>GBP</DefaultCurrencyCode>
  <SelectionCriteria>
    <SelectionStartDate>2025-01-01</SelectionStartDate>
    <SelectionEndDate>2025-12-31</SelectionEndDate>
  </SelectionCriteria>
  <TaxAccountingBasis>Invoice</TaxAccountingBasis>
</Header>
"""
_TAX_TABLE = """<TaxTable><TaxTableEntry><TaxType>VAT</TaxType><Description>Value added tax</Description>
<TaxCodeDetails><TaxCode>S</TaxCode><TaxPercentage>20</TaxPercentage><Country>GB</Country></TaxCodeDetails>
</TaxTableEntry></TaxTable>
"""


class _Sale(NamedTuple):
    day: str
    customer: int
    account: str
    net: int  # in pence
    tax: int


def _sales(count: int) -> Iterator[_Sale]:
    """The same sales each time, since their totals must be written before them."""
    dice = random.Random(count)
    for at in range(count):
        net = dice.randrange(100, 500_000)
        day = f"2025-{at * 12 // count + 1:02}-{dice.randint(1, 28):02}"
        yield _Sale(day, dice.randrange(_CUSTOMERS), dice.choice(_SALES), net, net // 5)


def _pounds(pence: int) -> str:
    return f"{pence // 100}.{pence % 100:02}"


def _account(number: str, pence: int) -> str:
    side = "Debit" if number == _DEBTORS else "Credit"
    return f"""<Account>
  <AccountID>{number}</AccountID>
  <AccountDescription>Account {number}</AccountDescription>
  <AccountType>GL</AccountType>
  <Opening{side}Balance>0.00</Opening{side}Balance>
  <Closing{side}Balance>{_pounds(pence)}</Closing{side}Balance>
</Account>
"""


def _line(record: int, account: str, side: str, pence: int, before: str = "", after: str = "") -> str:
    return f"""  <Line>
    <RecordID>{record}</RecordID>
    <AccountID>{account}</AccountID>{before}
    <Description>Goods sold</Description>
    <{side}Amount>
      <Amount>{_pounds(pence)}</Amount>
    </{side}Amount>{after}
  </Line>
"""


def _transaction(number: int, sale: _Sale) -> str:
    customer = f"\n    <CustomerID>C{sale.customer}</CustomerID>"
    tax = f"""
    <TaxInformation>
      <TaxType>VAT</TaxType>
      <TaxCode>S</TaxCode>
      <TaxPercentage>20</TaxPercentage>
      <TaxBase>{_pounds(sale.net)}</TaxBase>
      <TaxAmount>
        <Amount>{_pounds(sale.tax)}</Amount>
      </TaxAmount>
    </TaxInformation>"""
    lines = (
        _line(1, _DEBTORS, "Debit", sale.net + sale.tax, before=customer)
        + _line(2, sale.account, "Credit", sale.net, after=tax)
        + _line(3, _VAT, "Credit", sale.tax)
    )
    return f"""<Transaction>
  <TransactionID>T{number}</TransactionID>
  <Period>{int(sale.day[5:7])}</Period>
  <PeriodYear>2025</PeriodYear>
  <TransactionDate>{sale.day}</TransactionDate>
  <Description>Invoice {number}</Description>
  <SystemEntryDate>{sale.day}</SystemEntryDate>
  <GLPostingDate>{sale.day}</GLPostingDate>
{lines}</Transaction>
"""


def write(path: Path, transactions: int) -> None:
    """Each transaction takes about 1,150 bytes."""
    posted = Counter(dict.fromkeys((_DEBTORS, _VAT, *_SALES), 0))
    for sale in _sales(transactions):
        posted.update({_DEBTORS: sale.net + sale.tax, _VAT: sale.tax, sale.account: sale.net})
    total = _pounds(posted[_DEBTORS])
    with path.open("w", encoding="utf-8") as file:
        file.write(f"{_HEADER}<MasterFiles>\n<GeneralLedgerAccounts>\n")
        file.writelines(_account(*each) for each in posted.items())
        file.write("</GeneralLedgerAccounts>\n<Customers>\n")
        for at in range(_CUSTOMERS):
            file.write(f"<Customer><Name>Sample Shop {at}</Name>{_ADDRESS}<CustomerID>C{at}</CustomerID></Customer>\n")
        file.write(f"</Customers>\n{_TAX_TABLE}</MasterFiles>\n<GeneralLedgerEntries>\n")
        file.write(f"<NumberOfEntries>{transactions}</NumberOfEntries>\n")
        file.write(f"<TotalDebit>{total}</TotalDebit>\n<TotalCredit>{total}</TotalCredit>\n")
        file.write("<Journal><JournalID>SALES</JournalID><Description>Sales</Description><Type>AR</Type>\n")
        file.writelines(_transaction(*each) for each in enumerate(_sales(transactions), 1))
        file.write("</Journal>\n</GeneralLedgerEntries>\n</AuditFile>\n")
