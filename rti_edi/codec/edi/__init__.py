"""GFF and EDIFACT: one layout, two envelopes."""
