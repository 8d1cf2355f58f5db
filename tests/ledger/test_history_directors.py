"""A director's NICs. Each case is the FPSs that were sent, then the one that is checked.

Alice's NICs are worked out monthly. By the annual method, on £6,000 she owes nothing and her employer 15% of £1,000.
"""

from datetime import date

from rti_edi import Starter
from tests.support.employments import AGGREGATED, BOB, NOTHING, H, advice_on, alice, cases, fps, letters, payday, send


def an(month, **changes):
    return alice(month, director_nic_method="AN", **changes)


def al(month, **changes):
    return alice(month, director_nic_method="AL", **changes)


def settled(employee="0.00", employer="150.00"):
    """Month 2, with these totals. Month 1 has no NICs."""
    figures = {"employee_nics": employee, "employee_nics_ytd": employee}
    return an(2, **figures, employer_nics=employer, employer_nics_ytd=employer)


def final(*employees):
    return fps(*employees, final_submission=True)


UNCHARGED = an(1, employee_nics=0, employee_nics_ytd=0, employer_nics=0, employer_nics_ytd=0)


@cases(
    {
        "monthly thresholds under AN": [an(1), an(2)],
        "a director since last year": [an(12, year=2025), an(1)],
        "a starter in the year's first week": [
            an(1, starter=Starter(start_date=date(2026, 4, 12), starting_declaration="A")),
            an(2),
        ],
        "AL, in the final submission": [al(1), final(al(2))],
        "AL, on leaving": [al(1), al(2, leaving_date=payday(2))],
    }
)
def test_nics_that_do_not_follow_the_annual_method(after, messages):
    assert after(*messages) == ["director-nics-wrong"] * 2


def test_the_advice_gives_the_amount_and_the_field(empty):
    send(empty, UNCHARGED)
    [employee], [employer] = advice_on(settled(employee="1.01"), empty), advice_on(settled(employer="148.99"), empty)
    assert (employee.item, employer.item) == ("employee_nics_ytd", "employer_nics_ytd")
    assert "£148.99, but by the annual method letter A takes £150.00 from earnings of £6,000.00" in employer.message


@cases(
    {
        "the annual method": [UNCHARGED, settled()],
        "£1 out": [UNCHARGED, settled("1.00", "149.00")],
        "no employer is liable": [UNCHARGED, settled(employer="0.00")],
        "AL, before the last payment": [al(1), al(2)],
        "AL, a correction in the final submission": [al(1), final(al(2, **H))],
        "AL, a payment that another in the FPS follows": [al(1), final(al(2), al(3))],
        "no history": [alice(1, **BOB), an(1)],
        "first seen after the first period": [an(2), an(3)],
        "not a director in the first period": [alice(1), an(2)],
        "not a director last year": [alice(12, year=2025), an(1)],
        "not a director for a while": [an(1), alice(2), an(3)],
        "a week of appointment": [an(1), an(2, director_appointed_week=3)],
        "a week of appointment that was sent once": [an(1, director_appointed_week=3), an(2)],
        "a starter after the year's first week": [
            an(1, starter=Starter(start_date=date(2026, 4, 13), starting_declaration="A")),
            an(2),
        ],
        "several letters": [
            an(1),
            an(2, national_insurance=letters(alice(2)) + letters(alice(2, 1, ni_letter="J", **NOTHING))),
        ],
        "aggregated earnings": [an(1), an(2, **AGGREGATED)],
        "earnings that were aggregated before": [an(1, **AGGREGATED), an(2)],
    }
)
def test_directors_who_are_left_alone(empty, messages):
    send(empty, *messages[:-1])
    assert [each.message for each in advice_on(messages[-1], empty) if each.code == "director-nics-wrong"] == []
