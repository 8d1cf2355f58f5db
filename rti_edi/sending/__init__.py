"""The parts of ``submit``.

``returns`` checks each file. ``decisions`` says, from the ledger, whether a return may be sent, and ``claims`` keeps
two processes from working on one. ``batch`` drives each ``Filing`` over ``http``, saving each step through
``journal``, and ``outcomes`` words what came of it.
"""
