"""Results as text, CSV, JSON and HTML, written one at a time so that a report streams; and the text of ``explain``."""
