"""How large input may be. Each limit is checked before the memory that it protects is taken."""

from optgap.core.errors import InputError

MAX_FILE_BYTES = 256 * 10**6
"""The largest bundled instance, ipad/table9-40, is 109 MB as JSON."""
MAX_TEXT_CHARACTERS = 8 * 10**6
"""For text other than JSON, which is read line by line."""
MAX_UNPACKED_BYTES = 64 * 10**6
"""The content of a workbook, which is a zip archive."""
MAX_CELLS = 500_000
"""In a workbook or a delimited file; also the lines of a benchmark file."""
MAX_RESULT_ROWS = 2 * 10**6
"""In a delimited file of results or best values, which is kept by column; also its runs."""
MAX_RESULT_CELLS = 40 * 10**6
MAX_PREDECESSOR_COLUMNS = 100
MAX_NESTING = 16

MAX_ELEMENTS = 5_000
"""Of one kind: tasks, jobs, machines and so on."""
MAX_TABLE_ENTRIES = 25 * 10**6
"""In all the tables of an instance together."""
MAX_LIST_ENTRIES = 10**6
"""In a plan, or in the fields of an instance that are no tables."""
MAX_PLAN_STEPS = 10**6
"""Parts times stages in ahfs; in tsasp-parts the components, and apart from them their uses of
parts. A plan's check takes each in turn, and no longer plan could be read back from a file."""
MAX_SCENARIOS = 100
MAX_NAME_LENGTH = 255
MAX_VALUE = 10**9


def check_limit(count: int, limit: int, what: str, where: str = "") -> None:
    if count > limit:
        prefix = f"{where}: " if where else ""
        raise InputError(f"{prefix}too many {what}; the limit is {limit:,}")


def check_sizes(entries: int = 0, /, **counts: int) -> None:
    """A generator's first step: `counts` of elements that would fill tables with `entries`."""
    for name, count in counts.items():
        if not 1 <= count <= MAX_ELEMENTS:
            raise InputError(f"{name}: is {count:,}, but must be 1 to {MAX_ELEMENTS:,}")
    sizes = ", ".join(f"{name}={count}" for name, count in counts.items())
    check_limit(entries, MAX_TABLE_ENTRIES, "table entries", sizes)
