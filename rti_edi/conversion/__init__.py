"""Writes messages in another format. Any value that the new format cannot hold is reported, never silently dropped."""
