"""Decides when a file is noise, so that megabytes of it are refused in seconds instead of being listed for hours."""

from rti_edi.syntax import limits


class ErrorBudget:
    """A bureau's file may have a few faults in every one of its messages, and is still read to its end."""

    def __init__(self) -> None:
        self.nearly_empty_in_a_row = 0  # messages in a row that were little more than a header
        self._faults = 0

    def spend(self, nearly_empty: bool, faults: int) -> str | None:
        """Count a message with so many faults of structure. If reading must stop, say why."""
        self.nearly_empty_in_a_row = self.nearly_empty_in_a_row + 1 if nearly_empty else 0
        self._faults += max(faults - limits.FAULTS_ALLOWED, 0)
        if self.nearly_empty_in_a_row >= limits.NEARLY_EMPTY_IN_A_ROW:
            cause = f"{self.nearly_empty_in_a_row:,} messages in a row hold next to nothing that can be read."
        elif self._faults > limits.FAULTS_IN_FILE:
            cause = f"This file has more than {limits.FAULTS_IN_FILE:,} faults of structure."
        else:
            return None
        return f"{cause} The rest of the file was not read: put these right, and check it again."
