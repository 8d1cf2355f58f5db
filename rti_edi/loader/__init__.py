"""Loads the tables in ``rulesets/``, checks them, and compiles them once. docs/rulesets.md describes their format."""
