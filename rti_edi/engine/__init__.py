"""The rule engine: checks each item against its facets, and each group of items against its rules.

The engine knows no syntax and reads no tables. ``loader`` builds these objects from the tables, and ``codec`` passes
them the values of a message.
"""
