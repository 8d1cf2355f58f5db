"""XML: one validator, fed by the parser or by data, and one walk of the layout that turns data into elements."""
