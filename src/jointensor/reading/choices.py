"""The values that the reader's options take. The command line needs them without the reader."""

FORMATS = "edges", "incidences", "matrix", "hif", "hmetis", "benson"
ROLES = "edge", "node", "weight"  # of a column
DELIMITER_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", " ": "space"}
