"""What was sent: ``facts`` says what is kept of a message, ``store`` keeps it, and ``review`` compares others."""
