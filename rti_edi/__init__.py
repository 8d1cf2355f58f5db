"""Check, read and write HMRC's Real Time Information messages, offline.

Only the names in ``__all__``, and ``rti_edi.testing``, are public. Each is imported when it is first used, so that
the command starts quickly.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rti_edi.api.checking import check, iter_check
    from rti_edi.api.ledger import Ledger
    from rti_edi.api.messages import read, write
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
    from rti_edi.model.ledger_entry import LedgerEntry
    from rti_edi.report.formats import Report

__all__ = [
    "Agent",
    "Car",
    "Employee",
    "Employment",
    "Envelope",
    "Eps",
    "Finding",
    "Fps",
    "Ledger",
    "LedgerEntry",
    "NationalInsurance",
    "Nvr",
    "NvrEmployee",
    "Partner",
    "Payment",
    "ReadError",
    "Report",
    "Result",
    "RtiError",
    "RtiWarning",
    "Starter",
    "TrivialCommutation",
    "UsageError",
    "WriteError",
    "check",
    "iter_check",
    "read",
    "write",
]

# Searched in this order, the cheapest to import first.
_HOMES = (
    *("model.errors", "model.envelope", "model.findings", "report.formats", "api.checking"),
    *("model.eps", "model.fps", "api.messages", "api.ledger"),
)

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        modules = (importlib.import_module(f"{__name__}.{home}") for home in _HOMES)
        globals()[name] = next(getattr(module, name) for module in modules if hasattr(module, name))
        return globals()[name]

    def __dir__():
        return __all__
