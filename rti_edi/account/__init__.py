"""What a ledger's contents mean.

For checking a return: ``history`` answers the questions that rules ask, using ``scheme`` and ``continuity``.

For the reports: ``books`` is the entry point. It builds a ``year`` for each scheme, in which ``employments`` sorts the
payments and ``paydays`` finds the gaps. ``due``, ``statement``, ``recovery`` and ``outstanding`` each read that year.
``client_list`` reads the sheet of clients.
"""
