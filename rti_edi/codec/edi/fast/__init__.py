"""The fast path for EDI. It reads a whole message at once, if the message's structure is valid."""
