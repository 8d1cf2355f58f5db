"""Holds our verdicts against those of HMRC's own schemas and Schematron. See docs/xml.md.

The messages are drawn from HMRC's schemas and never from our tables, so a fact missing from the tables is still tried.
"""
