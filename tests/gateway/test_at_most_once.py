"""Whatever is lost and wherever the client stops, no return is filed twice, out of order, or wrongly reported.

Set RTI_EDI_SENDING_RUNS=10000 for that many random runs in place of the few seeded ones.
"""

import contextlib
import itertools
import os

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from rti_edi import Ledger
from tests.support.sending import DAY, OTHER_BANK, Killed, World, eps, irmarks, recovery, weekly

# Each queue is in the order in which HMRC must get it. The files in one tuple have the same content.
QUEUES = [
    [(eps(), eps(OTHER_BANK)), (recovery(900, month=10),)],
    [(recovery(1000, scheme=1),), (recovery(2500, scheme=1),)],
    [(weekly(36, (1, 2), scheme=2), weekly(36, (2, 1), scheme=2)), (weekly(37, scheme=2),), (weekly(38, scheme=2),)],
]
SAME_MONTH = QUEUES[1]  # only the order of the arguments tells these apart
FILES = [file for queue in QUEUES for files in queue for file in files]
PLACES = {
    irmark: (number, position)
    for number, queue in enumerate(QUEUES)
    for position, files in enumerate(queue)
    for irmark in irmarks(*files)
}


@st.composite
def commands(draw):
    """The first few returns of each queue, shuffled."""
    chosen = [files for queue in QUEUES for files in queue[: draw(st.integers(0, len(queue)))]]
    files = draw(st.permutations([file for files in chosen for file in draw(st.sampled_from([files, files[-1:]]))]))
    in_order = (file for (file,) in SAME_MONTH)
    return [next(in_order) if (file,) in SAME_MONTH else file for file in files]


ANY_REQUEST = [
    None,
    None,
    "unreachable",
    "lose-request",
    "lose-reply",
    "cut-off",
    "fail",
    "taken-then-1000",
    1000,
    9999,
]
MISHAPS = st.fixed_dictionaries(
    {
        "submit": st.lists(st.sampled_from([*ANY_REQUEST, "late", "lose-reply", 1001, 1046, 2005, 3000]), max_size=4),
        "poll": st.lists(st.sampled_from([*ANY_REQUEST, 1001, 1046, 2000, 2005]), max_size=6),
        "list": st.lists(st.sampled_from([*ANY_REQUEST, 1001, 1046, 2000, 2005, 3001]), max_size=6),
        "delete": st.lists(st.sampled_from(ANY_REQUEST), max_size=2),
    }
)
CHOICES = {
    "mishaps": MISHAPS,
    "wait": st.booleans(),
    "steps_to_live": st.none() | st.integers(0, 120),
}
RUNS = int(os.environ.get("RTI_EDI_SENDING_RUNS", "0"))


class Sending(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.world = World()
        self.seen = []  # each file and transaction ID that a report gave
        self.resent = {place: set() for place in PLACES.values()}

    def run(self, files, mishaps, steps_to_live, **choices):
        world = self.world
        world.mishaps, world.steps_to_live = {kind: list(each) for kind, each in mishaps.items()}, steps_to_live
        with contextlib.suppress(Killed):
            for file, submission in zip(files, world.run(*files, **choices), strict=True):
                self.check(submission)
                if submission.transaction_id:
                    self.seen.append((file, submission.transaction_id))

    def check(self, submission):
        is_filed = submission.irmark in self.world.filed
        if submission.state == "accepted":
            assert is_filed
            assert submission.entry
        if submission.state in ("rejected", "not-sent") and not self.resent[PLACES[submission.irmark]]:
            assert not is_filed

    @rule(files=commands(), **CHOICES)
    def submit(self, files, **choices):
        self.run(files, **choices)

    @precondition(lambda self: self.seen)
    @rule(which=st.integers(0, 20), **CHOICES)
    def resend(self, which, **choices):
        file, transaction_id = self.seen[which % len(self.seen)]
        self.resent[PLACES[irmarks(file)[0]]].add(transaction_id)
        self.run([file], resend=transaction_id, **choices)

    @rule(seconds=st.sampled_from([10, 598, 600, DAY, 31 * DAY]))
    def time_passes(self, seconds):
        self.world.sleep(seconds)

    @invariant()
    def nothing_is_filed_twice_unless_it_was_asked_for(self):
        for place, resent in self.resent.items():
            assert [PLACES[irmark] for irmark in self.world.filed].count(place) <= 1 + len(resent)

    @invariant()
    def no_return_overtakes_an_earlier_one_of_its_queue(self):
        first_filings = list(dict.fromkeys(PLACES[irmark] for irmark in self.world.filed))
        for number in range(len(QUEUES)):
            positions = [position for queue, position in first_filings if queue == number]
            assert positions == list(range(len(positions)))

    def teardown(self):
        """Once the network is sound, every return ends."""
        world = self.world
        world.mishaps, world.steps_to_live = {kind: [] for kind in world.mishaps}, None
        for _ in range(2):  # an attempt that was sent again may uncover the one that it was to replace
            world.sleep(600)
            submissions = world.run(*FILES)
        for submission in submissions:
            self.check(submission)
            assert submission.state != "pending"
        for number in range(len(QUEUES)):
            states = {PLACES[each.irmark]: each.state for each in submissions if each.state != "not-sent"}
            states = [state for (queue, _), state in states.items() if queue == number]
            assert states == ["accepted"] * len(QUEUES[number]) or "unknown" in states
        self.no_return_overtakes_an_earlier_one_of_its_queue()
        self.nothing_is_filed_twice_unless_it_was_asked_for()


TestSending = Sending.TestCase
TestSending.settings = settings(max_examples=RUNS or 25, derandomize=not RUNS, stateful_step_count=6)


@pytest.mark.parametrize("mishap", [None, "lose-request", "lose-reply"])
def test_a_run_that_dies_at_any_step_is_finished_by_the_next(mishap):
    for steps in itertools.count():
        world = World()
        world.mishaps["submit"], world.steps_to_live = [mishap], steps
        with contextlib.suppress(Killed):
            world.run(eps(), settle=0)
        survived, world.steps_to_live = world.steps_to_live is not None, None
        assert world.one(eps(), settle=0).state == "accepted"
        assert len(world.filed) == len(Ledger(world.ledger).entries()) == 1
        assert world.kinds[-1] == "delete"
        if survived:
            break
    assert steps > 15
