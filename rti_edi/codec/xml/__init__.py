"""Reads, validates and writes XML.

One validator judges every message. It gets its events from the parser for a file (``feeder``), or from the emitter for
a message given as data (``data_feeder``). The writer uses the same emitter.
"""
