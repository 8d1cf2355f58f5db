"""Reads spreadsheets as people save them, one message a row.

``delimited`` and ``workbook`` turn a file into a ``grid`` of cells. ``table`` finds the ``headings``, ``rows`` reads
each cell by ``cells``, and the result is judged as any other data is.
"""
