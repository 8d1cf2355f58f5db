"""Check, read, write and send HMRC's Real Time Information messages. Only ``submit`` reaches another machine.

Only the names in ``__all__``, here and in ``testing`` and ``gateway``, are public. Each is imported when it is first
used, so that the command starts quickly.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rti_edi.api.checking import check, iter_check
    from rti_edi.api.ledger import Ledger
    from rti_edi.api.messages import read, write
    from rti_edi.api.payroll import fit_name, split_tax_code, tax_period
    from rti_edi.api.submit import submit
    from rti_edi.model.codes import (
        CommutationType,
        DirectorNicMethod,
        Fuel,
        Gender,
        HoursWorked,
        LateReason,
        NiLetter,
        PayFrequency,
        StartingDeclaration,
        StudentLoanPlan,
        TaxRegime,
    )
    from rti_edi.model.envelope import Agent, Envelope
    from rti_edi.model.eps import Eps
    from rti_edi.model.errors import ReadError, RtiError, RtiWarning, UsageError, WriteError
    from rti_edi.model.findings import Finding, Result
    from rti_edi.model.fps import (
        Car,
        Employee,
        Employment,
        Fps,
        NationalInsurance,
        Nvr,
        NvrEmployee,
        Partner,
        Payment,
        Starter,
        TrivialCommutation,
    )
    from rti_edi.model.ledger_entry import AmountDue, LedgerEntry
    from rti_edi.model.submission import Submission
    from rti_edi.report.formats import Report

__all__ = [
    "Agent",
    "AmountDue",
    "Car",
    "CommutationType",
    "DirectorNicMethod",
    "Employee",
    "Employment",
    "Envelope",
    "Eps",
    "Finding",
    "Fps",
    "Fuel",
    "Gender",
    "HoursWorked",
    "LateReason",
    "Ledger",
    "LedgerEntry",
    "NationalInsurance",
    "NiLetter",
    "Nvr",
    "NvrEmployee",
    "Partner",
    "PayFrequency",
    "Payment",
    "ReadError",
    "Report",
    "Result",
    "RtiError",
    "RtiWarning",
    "Starter",
    "StartingDeclaration",
    "StudentLoanPlan",
    "Submission",
    "TaxRegime",
    "TrivialCommutation",
    "UsageError",
    "WriteError",
    "check",
    "fit_name",
    "iter_check",
    "read",
    "split_tax_code",
    "submit",
    "tax_period",
    "write",
]

_HOMES = {
    "api.checking": ("check", "iter_check"),
    "api.ledger": ("Ledger",),
    "api.messages": ("read", "write"),
    "api.submit": ("Submission", "submit"),
    "api.payroll": ("fit_name", "split_tax_code", "tax_period"),
    "report.formats": ("Report",),
}
_MODELS = ("errors", "envelope", "findings", "codes", "eps", "fps", "ledger_entry")  # all else is in one of these

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        homes = [home for home, names in _HOMES.items() if name in names] or [f"model.{each}" for each in _MODELS]
        modules = (importlib.import_module(f"{__name__}.{home}") for home in homes)
        globals()[name] = next(getattr(module, name) for module in modules if hasattr(module, name))
        return globals()[name]

    def __dir__():
        return __all__
