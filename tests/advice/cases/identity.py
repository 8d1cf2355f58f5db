from tests.support.advice import CORRECTION, STARTER, Check

BOB = {"nino": "AA000002B", "forenames": ["Bob"], "birth_date": "1999-07-02"}
CHANGED = {"payroll_id_changed": True, "old_payroll_id": "OLD1"}
EARLIER = {"payment_date": "2026-11-29"}

CHECKS = [
    Check(
        "payroll-id-shared",
        {"second_person": BOB},
        "payroll_id",
        ["E001", "employee 1", "Give each person their own"],
        also={
            "twins with no NINO": {"nino": None, "second_person": {"forenames": ["Alison"]}},
            "twins with initials": {
                "nino": None,
                "forenames": None,
                "initials": "A",
                "second_person": {"initials": "B"},
            },
            "namesakes with no NINO": {"nino": None, "second_person": {"birth_date": "1985-03-15"}},
            "another surname, with no NINO": {"nino": None, "second_person": {"surname": "Sample"}},
            "one name and two NINOs": {"second_person": {"nino": "AA000002A"}},
            "a stand-in NINO for both": {"nino": "AB123456C", "second_person": {**BOB, "nino": "AB123456C"}},
        },
        left_alone={
            "their own": {"second_person": {**BOB, "payroll_id": "E002"}},
            "no IDs": {"payroll_id": None},
            "one NINO under a new name": {"second_person": {**EARLIER, "surname": "Married"}},
            "one NINO with another suffix": {"second_person": {**EARLIER, "nino": "AA000001B"}},
            "one name, once in capitals": {
                "nino": None,
                "second_person": {**EARLIER, "surname": "EXAMPLE", "forenames": ["ALICE"]},
            },
            "one name, with the NINO only first": {"second_person": {**EARLIER, "nino": None}},
            "one name, with the NINO only second": {"nino": None, "second_person": {**EARLIER, "nino": "AA000001A"}},
        },
    ),
    Check(
        "employments-not-told-apart",
        {"second_job": {}},
        "payroll_id",
        ["payroll ID E001", "more than once for 30 Nov 2026", "Give each employment its own"],
        also={
            "no IDs": {"payroll_id": None},
            "listed as two employees": {"second_job": None, "second_person": {}},
            "under two names": {"second_job": None, "second_person": {"surname": "Married"}},
            "with no NINO": {"nino": None, "second_job": None, "second_person": {}},
        },
        left_alone={
            "an ID for each": {"second_job": {"payroll_id": "E002"}},
            "two people with one ID, which has its own check": {"second_job": None, "second_person": BOB},
            "two paydays": {"second_job": EARLIER},
            "a correction second": {"second_job": CORRECTION},
            "a correction first": {**CORRECTION, "second_job": {"late_reason": None}},
            "two people with no IDs": {"payroll_id": None, "second_job": None, "second_person": BOB},
            "twins with no IDs or NINOs": {"payroll_id": None, "nino": None, "second_job": None}
            | {"second_person": {"forenames": ["Alison"]}},
        },
    ),
    Check(
        "id-change-for-starter",
        {**CHANGED, **STARTER},
        "payroll_id_changed",
        ["marked as changed", "second employment", "leave out the starter's details"],
        left_alone={"the job carries on": {"start_date": None, "starting_declaration": None}},
    ),
    Check(
        "old-payroll-id-unchanged",
        {**CHANGED, "old_payroll_id": "E001"},
        "old_payroll_id",
        ["is E001", "the one that was last sent", "Give the old payroll ID"],
        left_alone={"a real change": CHANGED, "there was no ID before": {"old_payroll_id": None}},
    ),
    Check(
        "nino-has-two-birth-dates",
        {"second_person": {"payroll_id": "E002", "birth_date": "1985-03-15"}},
        "nino",
        ["15 Mar 1985", "employee 1", "14 Mar 1985", "Correct the National Insurance number"],
        left_alone={
            "one person with two jobs": {"second_person": {"payroll_id": "E002"}},
            "another number": {"second_person": {**BOB, "payroll_id": "E002"}},
            "no numbers": {"nino": None},
            "a stand-in number, which has its own check": {"nino": "AB123456C"},
        },
    ),
    Check(
        "placeholder-nino",
        {"nino": "AB123456C"},
        "nino",
        ["AB123456C", "Give their real number"],
        left_alone={"a near number": {"nino": "AB123457C"}, "a prefix that lists refuse": {"nino": "KC000001A"}},
    ),
    Check(
        "placeholder-birth-date",
        {"birth_date": "1901-12-31"},
        "birth_date",
        ["31 Dec 1901", "after 1901", "Give their real date"],
        left_alone={"1902": {"birth_date": "1902-01-01"}},
    ),
    Check(
        "placeholder-forename",
        {"forenames": ["A"]},
        "forenames",
        ["is A,", "Give their whole forename"],
        left_alone={
            "two letters": {"forenames": ["Jo"]},
            "a second forename": {"forenames": ["A", "Mary"]},
            "initials": {"forenames": None, "initials": "A"},
        },
    ),
]
