"""Groups the files of one command into queues, and puts each queue in the order of sending.

HMRC keeps running totals for each scheme, and each return that arrives overwrites the earlier figures. So the returns
that share a scheme, tax year, type, mode and gateway form a queue, and each is sent only after the earlier ones have
been accepted.

FPSs are ordered by their last payment date, and EPSs by their tax month. Ties keep the order of the arguments.
"""

from collections.abc import Hashable, Sequence

from rti_edi.engine.calendar import tax_month_number, tax_year_start
from rti_edi.sending.returns import OutgoingReturn, PreparedFile, QueueKey

# The date or month of a return as a number, and 1 if the return only corrects others of that date.
_Rank = tuple[int, int]


def queues_of(files: Sequence[PreparedFile]) -> list[list[int]]:
    """Return each queue as a list of indexes into ``files``, in the order of sending."""
    queues: dict[QueueKey, list[int]] = {}
    for index, file in enumerate(files):
        if file.queue:
            queues.setdefault(file.queue, []).append(index)
    return [_in_order(indexes, files) for indexes in queues.values()]


def _in_order(indexes: list[int], files: Sequence[PreparedFile]) -> list[int]:
    returns = {index: file for index in indexes if isinstance(file := files[index], OutgoingReturn)}
    ranks: dict[int, _Rank] = {}
    rank = (0, 0)
    for index in indexes:
        # A file whose values cannot be read is placed directly after the file that was given before it.
        if index in returns and returns[index].coverage is not None:
            rank = _rank(returns[index])
        ranks[index] = rank
    corrections = {index: _payments(file) for index, file in returns.items() if _only_corrects(file)}
    for index, file in returns.items() if corrections else ():
        if index not in corrections:
            payments = _payments(file)
            for correction, corrected in corrections.items():
                if not payments.isdisjoint(corrected):
                    ranks[correction] = max(ranks[correction], (ranks[index][0], 1))
    return sorted(indexes, key=ranks.__getitem__)


def _rank(outgoing: OutgoingReturn) -> _Rank:
    coverage, tax_year = outgoing.coverage, outgoing.queue.tax_year
    assert coverage
    if coverage.last_paid:
        return coverage.last_paid.toordinal(), 0
    this_month = tax_month_number(outgoing.checker.today(), tax_year_start(tax_year)) if tax_year else 0
    return next(iter(coverage.months.values()), this_month), 0


def _only_corrects(outgoing: OutgoingReturn) -> bool:
    return outgoing.coverage is not None and outgoing.coverage.only_corrects


def _payments(outgoing: OutgoingReturn) -> set[Hashable]:
    """Return keys that identify the payments of an FPS, so that a correction can be matched to its original.

    Each payment has two keys, one for its date and one for its pay period, because a correction may change either.
    """
    facts = outgoing.facts()
    if facts and facts.outline_payments:
        return {(payment.employment, payment.paid) for payment in facts.outline_payments}
    return {
        (payment.pay_id or payment.person.name, when)
        for payment, _ in (facts.payments if facts else ())
        for when in (payment.paid, payment.period.days)
        if when
    }
