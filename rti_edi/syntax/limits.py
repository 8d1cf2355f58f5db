"""The most that is read. Each is far above real use, and docs/limits.md states them."""

RECORD_LENGTH = 4096
RECORDS_IN_MESSAGE = 20_000
FRAGMENTS_IN_A_ROW = 1000  # messages or interchanges too short to be more than a header
NESTING = 100
JSON_MESSAGE_LENGTH = 64 * 2**20
TOKEN_LENGTH = 2**20  # one XML tag, comment or value, or one JSON string
ARCHIVE_SIZE = 32 * 2**20
UNPACKED_SIZE = 256 * 2**20
CHUNK = 2**16
