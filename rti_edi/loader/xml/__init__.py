"""Builds the layout of a message in XML."""
