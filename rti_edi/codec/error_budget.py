"""Stops the reading of a file that is mostly garbage, so that it is refused in seconds and not listed for hours."""

from rti_edi.syntax import limits


class ErrorBudget:
    """Counts the faults of one file. A file with a few faults in every message is still read to its end."""

    def __init__(self) -> None:
        self.nearly_empty_in_a_row = 0  # consecutive messages that had little more than a header
        self._faults = 0

    def spend(self, nearly_empty: bool, faults: int) -> str | None:
        """Count one message.

        Args:
            nearly_empty: Whether the message had little more than a header.
            faults: The number of structural faults in the message.

        Returns:
            The reason to stop reading, for the user, or None if reading may continue.
        """
        self.nearly_empty_in_a_row = self.nearly_empty_in_a_row + 1 if nearly_empty else 0
        self._faults += max(faults - limits.FAULTS_ALLOWED, 0)
        if self.nearly_empty_in_a_row >= limits.NEARLY_EMPTY_IN_A_ROW:
            cause = f"{self.nearly_empty_in_a_row:,} messages in a row hold next to nothing that can be read."
        elif self._faults > limits.FAULTS_IN_FILE:
            cause = f"This file has more than {limits.FAULTS_IN_FILE:,} faults of structure."
        else:
            return None
        return f"{cause} The rest of the file was not read: put these right, and check it again."
