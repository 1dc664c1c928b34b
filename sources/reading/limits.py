"""How large an input may be. Each limit is far above real use, so passing one means a wrong or damaged file."""

ROWS = 100_000_000
COLUMNS = 2_000
CELL_CHARACTERS = 32_767
LINE_BYTES = 1 << 20
WORKBOOK_BYTES = 2 << 30
FILES_IN_ZIP = 1_000
SHEET_CELLS = 100_000_000
# Benchmarks and curves are held in memory whole.
TABLE_ROWS = 1_000_000
HEADER_WITHIN = 200
