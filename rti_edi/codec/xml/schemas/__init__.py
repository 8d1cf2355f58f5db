"""Checks a return with HMRC's own schema and Schematron files, and reports what they find as our findings."""
