"""The local page and the HTTP API. Both need the ``web`` extra, and are thin: a form in, a report or a file out."""
