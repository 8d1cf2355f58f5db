"""Implements ``submit``: orders the returns, decides which to send, and sends them. Start reading at ``run.py``.

- ``returns`` reads each file, and ``queues`` puts the returns of each scheme in order.
- ``batch`` takes the returns through the protocol, with ``http`` for requests and ``credentials`` for refusals.
- ``decisions`` says whether the ledger allows a return to be sent, and ``journal`` saves each step in the ledger.
- ``precedence`` compares a return with the others of its scheme: is it out of order, and has it been replaced?
- ``outcomes`` reports what happened to each file.
"""
