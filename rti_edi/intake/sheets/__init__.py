"""Reads spreadsheets as people save them, one message a row.

``delimited`` turns CSV into a ``grid`` of cells, and ``workbook`` does so for XLSX, by way of ``package``,
``worksheet`` and ``stored``. ``survey`` finds the row of ``headings``, and so the ``columns``, and leaves those that
name no item to ``own_columns``. ``rows`` reads each cell, by ``plain_cells`` or else by ``cells``. ``table`` then has
the row judged as any other data is, and adds the reader's own ``remarks``.
"""
