"""Records to values and back, by a ruleset's layout. Reading and judging are one pass, a message at a time."""
