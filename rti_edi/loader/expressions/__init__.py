"""Checks the expressions in rules, and compiles them to Python functions."""
