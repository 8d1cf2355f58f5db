"""Converts records to values and back, following a ruleset's layout. Each message is checked as it is read."""
