"""Reads and writes the two EDI syntaxes, GFF and EDIFACT. They share one layout, and differ in their envelopes."""
