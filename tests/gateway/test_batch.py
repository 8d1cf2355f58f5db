"""The order and pace of a batch's requests, on a clock that only sleeping moves."""

import itertools

from rti_edi.cli.submit_report import exit_status
from rti_edi.sending import batch
from tests.support.sending import World, client, codes, eps

CLIENTS = [client(number) for number in range(10)]


def gaps(world):
    return [later - earlier for (earlier, _), (later, _) in itertools.pairwise(world.log)]


def test_all_are_sent_before_any_is_polled_so_the_batch_waits_once(world):
    started = world.now
    assert exit_status(world.run(*CLIENTS)) == 0
    assert world.kinds == ["submit"] * 10 + ["poll"] * 10 + ["delete"] * 10
    assert world.now - started == 10


def test_the_poll_interval_is_kept_from_one_run_to_the_next(world):
    assert exit_status(world.run(eps(), wait=False)) == 3
    world.sleep(3)
    assert codes(world.one(eps(), wait=False)) == ["no-answer-yet"]
    assert world.one(eps()).state == "accepted"
    assert gaps(world) == [10, 0]


def test_failures_back_off_and_then_end_the_run():
    world = World(poll_interval=1)
    world.mishaps["poll"] = ["fail"] * 9
    submission = world.one(eps())
    assert gaps(world) == [1, 1, 2, 4, 8]
    assert "HTTP status 503" in submission.findings[-1].message


def test_an_outage_leaves_few_returns_in_doubt(world):
    world.mishaps = {kind: ["fail"] * 99 for kind in world.mishaps}
    assert [each.state for each in world.run(*CLIENTS)] == ["pending"] * 3 + ["not-sent"] * 7


def test_an_unreachable_service_is_not_tried_for_every_return(world):
    world.mishaps["submit"] = ["unreachable"] * 99
    submissions = world.run(*CLIENTS)
    assert {(each.state, *codes(each)) for each in submissions} == {("not-sent", "service-unreachable")}
    assert gaps(world) == [1, 2, 4, 8]


def test_a_batch_survives_the_loss_of_every_acknowledgement_and_each_first_poll(world):
    world.mishaps |= {"submit": ["lose-reply"] * 10, "poll": ["fail", None] * 10}
    assert exit_status(world.run(*CLIENTS)) == 0
    assert len(world.filed) == 10


def test_a_return_that_never_arrives_is_not_sent_without_end(world):
    world.mishaps["submit"] = ["lose-request"] * 99
    submission = world.one(eps(), settle=0)
    assert (submission.state, codes(submission)) == ("not-sent", ["never-arrived"])
    assert world.kinds == ["submit", "list"] * 3


def test_a_run_does_not_wait_for_ever(world):
    started = world.now
    world.mishaps["poll"] = [lambda reply: reply.replace(b">response<", b">acknowledgement<")] * 999
    assert world.one(eps()).state == "pending"
    assert world.now - started == batch.WAIT_FOR_ANSWER


def test_a_second_run_leaves_alone_what_the_first_is_sending_and_sends_the_rest(world):
    meanwhile = []

    def run_another(reply):
        meanwhile.extend(world.run(eps(), client(1), settle=0))
        return reply

    world.mishaps["submit"] = [run_another]
    assert world.one(eps()).state == "accepted"
    assert [each.state for each in meanwhile] == ["pending", "accepted"]
    assert "another-run-is-sending" in codes(meanwhile[0])
    assert "list" not in world.kinds
    assert [file.name for file in world.ledger.parent.iterdir()] == ["bureau.ledger"]
