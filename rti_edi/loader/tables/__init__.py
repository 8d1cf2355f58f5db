"""Reads the TOML tables of a ruleset, and checks their keys and types."""
