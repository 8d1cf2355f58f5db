"""The Hypothesis strategy for a year of returns."""

from collections.abc import Sequence

from hypothesis import strategies as st

from rti_edi.model.fps import Fps
from rti_edi.testing.payroll.employer import FREQUENCIES, PayrollYear, known_rates, require_possible

_MOST_EMPLOYEES = 8  # unless the caller gives a number


def payrolls(
    tax_year: str | None = None, *, employees: int | None = None, frequencies: Sequence[str] = FREQUENCIES
) -> st.SearchStrategy[Sequence[Fps]]:
    """A Hypothesis strategy for all of one invented employer's FPSs in a tax year.

    Args:
        tax_year: A year such as ``"2026-27"``. By default, the latest year that has rates.
        employees: The number of people employed at the start of the year. By default, from 1 to 8.
        frequencies: The pay frequencies to use, from ``"M1"``, ``"W1"``, ``"W2"`` and ``"W4"``.

    Returns:
        A strategy that draws a sequence of ``Fps``, in the order of sending. Each has one payment date, and gets no
            finding and no advice when it is checked on that date.

    Raises:
        UsageError: The year has no rates, or ``employees`` or ``frequencies`` is invalid.
    """
    year = tax_year or max(known_rates())
    require_possible(year, 1 if employees is None else employees, frequencies)
    sizes = st.integers(1, _MOST_EMPLOYEES) if employees is None else st.just(employees)
    return st.builds(PayrollYear, st.integers(0, 2**32), st.just(year), sizes, st.just(frequencies))
