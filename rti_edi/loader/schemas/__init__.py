"""Finds and compiles the XML Schema and Schematron files that HMRC publishes, and that a user gives to us."""
