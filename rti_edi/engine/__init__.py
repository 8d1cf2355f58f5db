"""Judges values: each item by its facets, and each group of items by its rules.

Nothing here knows a syntax or reads a table. ``loader`` builds these objects, and ``codec`` feeds them.
"""
