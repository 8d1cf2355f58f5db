"""The fast path for XML. It reads a whole element at once, if the element's structure is valid."""
