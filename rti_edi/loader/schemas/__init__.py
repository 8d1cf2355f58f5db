"""Finds and compiles HMRC's published XML Schema and Schematron files, which the user supplies."""
