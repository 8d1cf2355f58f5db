"""Tools for testing software that writes, reads or sends RTI messages.

Each name is imported when it is first used, because the strategies need Hypothesis and ``StandIn`` does not.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rti_edi.testing.payroll.strategy import payrolls
    from rti_edi.testing.stand_in import StandIn
    from rti_edi.testing.strategies import broken_messages, messages

__all__ = ["StandIn", "broken_messages", "messages", "payrolls"]

_HOMES = {
    "StandIn": "stand_in",
    "broken_messages": "strategies",
    "messages": "strategies",
    "payrolls": "payroll.strategy",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        try:
            home = importlib.import_module(f"{__name__}.{_HOMES[name]}")
        except ModuleNotFoundError as error:
            if (error.name or "").partition(".")[0] != "hypothesis":
                raise
            advice = "Install the extra: pip install '.[testing]'"
            raise ImportError(f"rti_edi.testing needs Hypothesis. {advice}") from error
        globals()[name] = getattr(home, name)
        return globals()[name]

    def __dir__():
        return __all__
