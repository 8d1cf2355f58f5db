"""The local page and the HTTP API. Both need the ``web`` extra. They take a form, and return a report or a file."""
