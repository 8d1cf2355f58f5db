"""Stores what was sent, in SQLite or PostgreSQL.

This package is storage only. The ``[history]`` tables of the rulesets say what is kept, and ``rti_edi.account`` says
what it means.

- ``database`` is the interface that ``sqlite`` and ``postgres`` implement. They differ only in how they connect, how
  they lock, and what they call their column types. ``locations`` chooses between them.
- ``formats`` defines the tables, and the steps from each ledger format to the next.
- ``store`` opens a transaction. It and the modules for single tables hold the queries, which serve both databases.
- ``runs`` lets one process at a time work on an attempt to send a return.
- ``facts`` and ``digests`` reduce a message to what is stored.
"""
