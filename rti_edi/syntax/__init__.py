"""Bytes to positioned records and back. A syntax knows its own punctuation, and nothing of what records mean."""
