"""Builds the layout of a message in GFF and EDIFACT."""
