"""Stops the reading of a file that is mostly garbage, so that it is refused in seconds and not listed for hours."""

from collections.abc import Container

from rti_edi.engine.reading import Reading
from rti_edi.syntax import limits


def too_many_faulty_elements(noun: str) -> str:
    return f"This {noun} has more than {limits.FAULTY_ELEMENTS:,} elements that are unknown, misplaced or incomplete."


class ErrorBudget:
    """Counts the faults of one file. A file with a few faults in every message is still read to its end.

    Args:
        noun: What to call the file in a message.
    """

    def __init__(self, noun: str = "file") -> None:
        self._noun = noun
        self._faulty_elements = 0
        self.nearly_empty_in_a_row = 0  # consecutive messages that had little more than a header
        self._faults = 0

    def spend_on(self, reading: Reading, structural_codes: Container[str]) -> str | None:
        """Count the faults of one message's reading. Return the reason to stop reading the file, or None."""
        errors = [finding for finding in reading.findings if finding.severity == "error"]
        is_identified = reading.paye_scheme or reading.reference or reading.employer_name
        self._faulty_elements += reading.faulty_elements
        return self.spend(bool(errors) and not is_identified, sum(error.code in structural_codes for error in errors))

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
            cause = f"This {self._noun} has more than {limits.FAULTS_IN_FILE:,} faults of structure."
        elif self._faulty_elements > limits.FAULTY_ELEMENTS:
            cause = too_many_faulty_elements(self._noun)
        else:
            return None
        return f"{cause} The rest of the {self._noun} was not read: put these right, and check it again."
