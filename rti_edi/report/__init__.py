"""Results as text, CSV and JSON. Each format is written a result at a time, so a report of any size streams."""
