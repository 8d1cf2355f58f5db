"""Tells what a stream holds by its content, and reads data as people save it."""
