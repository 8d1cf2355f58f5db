"""What was sent. It names no item: the ``[history]`` tables say what is kept, and rules say what follows from it.

``facts`` and ``digests`` take from a message what is kept. ``store``, ``payments`` and ``attempts`` keep it in the file
that ``database`` opens. ``history`` answers the rules' questions, through ``scheme`` and ``continuity``. ``sums`` and
``due`` estimate what is owed.
"""
