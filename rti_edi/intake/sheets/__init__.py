"""Reads CSV and XLSX spreadsheets as people save them. A row is one EPS, or one payment of an FPS.

The work has four steps:

1. From bytes to a ``grid`` of cells. ``files`` chooses between ``delimited`` for CSV and ``workbook`` for XLSX. The
   workbook reader uses ``package``, ``worksheet`` and ``stored``.
2. From headings to ``columns``. ``fields`` lists the columns that a type of message can have, ``headings`` recognises
   their names, and ``choices`` applies the user's own mapping. ``table`` finds the heading row and the message type.
   ``survey`` decides whether the rows can be checked at all, and asks ``own_columns`` about each unknown column.
3. From cells to values. ``rows`` reads each cell with the parsers in ``cells``.
4. From values to verdicts. ``grouping`` builds nested data from rows. ``messages`` passes that data to the same
   checks as JSON, and points each finding at its cell. ``reader`` runs all the steps.

``preview`` shows the outcome of the first two steps, for the web page.
"""
