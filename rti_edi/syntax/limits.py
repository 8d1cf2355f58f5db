"""Limits on the size of input. Each is far above real use. docs/limits.md lists them for users."""

RECORD_LENGTH = 4096
RECORDS_IN_MESSAGE = 20_000
EDI_MESSAGE_LENGTH = 2**20
NEARLY_EMPTY_IN_A_ROW = 1000  # consecutive messages that have little more than a header
FAULTS_ALLOWED = 3  # structural faults in each message that do not count towards FAULTS_IN_FILE
FAULTS_IN_FILE = 20_000
JSON_FAULTS_IN_MESSAGE = 50_000
NESTING = 100
JSON_MESSAGE_LENGTH = 128 * 2**20
JSON_VALUES = 10_000_000
JSON_LIST_LENGTH = 200_000
JSON_OBJECT_LENGTH = 1000
TOKEN_LENGTH = 2**20  # one XML tag, comment or value, or one JSON string
NAME_LENGTH = 256  # of an XML element, attribute or prefix
NAMESPACE_LENGTH = 256
SURPLUS_READ = 100  # occurrences of an element beyond the most that its layout allows
FAULTY_ELEMENTS = (
    250_000  # in one XML document or one zip: elements with a fault of structure, or inside an unknown one
)
DISTINCT_NAMES = 10_000  # in one XML document, counting prefixes and namespaces
WHOLE_XML_SIZE = 64 * 2**20  # of a document that HMRC's schema files check, which lxml holds whole
WHOLE_XML_ELEMENTS = 2_000_000
ARCHIVE_SIZE = 32 * 2**20
UNPACKED_SIZE = 256 * 2**20
CHUNK = 2**16
