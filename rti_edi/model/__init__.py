"""Plain data: messages, envelopes, findings and errors. Nothing here validates or does I/O."""
