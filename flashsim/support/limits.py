"""Bounds on input, well above real use, so that a mistake ends in a refusal and not a hang."""

SCENARIO_BYTES = 1 << 20
NESTING = 16
YAML_VALUES = 200_000  # counted after aliases are expanded
NAME_CHARS = 200
SWEEP_POINTS = 10_000

TABLE_BYTES = 1 << 29
TABLE_WORDLINES = 500_000
WORKBOOK_BYTES = 1 << 27  # unpacked
TABLE_CELLS = 1 << 21  # of a workbook, the empty ones between the others included
TABLE_RBER = 0.1
ARCHIVE_FILES = 10_000
TRACE_BYTES = 1 << 40  # counted after decompression
LINE_CHARS = 1 << 13
IDLE_LINES = 1_000_000  # lines in a row that hold no record
REORDER_RECORDS = 1 << 16

REQUESTS = 10**12
REQUEST_BYTES = 1 << 30
REQUEST_PAGES = 1 << 16
REQUEST_CODEWORDS = 1 << 22
QUEUE_DEPTH = 1 << 14
BACKLOG_PAGES = 1 << 16  # that the host has waiting in the device
STEP_US = 1e9
SPAN_US = 1e14  # three years; a float's step there is 0.016 µs

SYMBOL_BITS = 16
SOLVER_BITS = 20_000  # unknowns of a systematic encoder
DESIGN_T = 2048  # the values of t that a search tries
MATRIX_ENTRIES = 1 << 27

LDPC_FILE_BYTES = 1 << 26
LDPC_ARRAY_BYTES = 1 << 28  # of a matrix in a compressed .npz or .mat file, once unpacked
LDPC_COLUMNS = 1 << 18  # these four bound a user's matrix, counted in bits
LDPC_ROWS = 20_000
LDPC_ONES = 1 << 21
LDPC_COLUMN_WEIGHT = 64
LDPC_BLOCK_ROWS = 128  # of a built-in matrix, for each page
LDPC_BLOCK_COLUMNS = 2048
ITERATIONS = 10_000

PAGE_BYTES = 1 << 20
PAGE_CODEWORDS = 1 << 15  # the default page holds 21,248 of the (7, 4) Hamming code
DIES = 1024
DEVICE_PAGES = 1 << 28
LAYERS = 2048  # wordlines of a block, when they differ
BUFFER_PAGES = 1 << 16
RETRY_STEPS = 64
