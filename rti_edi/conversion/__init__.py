"""Writes messages that have been read in another form, and never loses a value without saying so."""
