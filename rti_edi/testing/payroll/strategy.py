"""The Hypothesis strategy for a year of returns."""

from collections.abc import Sequence

from hypothesis import strategies as st

from rti_edi.model.fps import Fps
from rti_edi.testing.payroll.employer import FREQUENCIES, PayrollYear, known_rates, require_possible

_MOST_EMPLOYEES = 8  # unless the caller gives a number


def payrolls(
    tax_year: str | None = None, *, employees: int | None = None, frequencies: Sequence[str] = FREQUENCIES
) -> st.SearchStrategy[Sequence[Fps]]:
    """One employer's returns for a whole tax year, in the order of sending. Each is correct on its payment date.

    ``tax_year`` is by default the latest that has rates. ``employees`` is the number of people at the start of the
    year, by default from 1 to 8. ``frequencies`` are those at which they may be paid.
    """
    year = tax_year or max(known_rates())
    require_possible(year, 1 if employees is None else employees, frequencies)
    sizes = st.integers(1, _MOST_EMPLOYEES) if employees is None else st.just(employees)
    return st.builds(PayrollYear, st.integers(0, 2**32), st.just(year), sizes, st.just(frequencies))
