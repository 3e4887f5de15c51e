"""How much the reader takes on. docs/data.md lists these, and each refusal names its own."""

from windlab.errors import InputError

#: In bytes, as are the other sizes.
LARGEST_FILE = 500 * 10**6
LARGEST_UNPACKED = 2 * 10**9
#: Parsed, JSON takes about ten times its size.
LARGEST_JSON = 100 * 10**6
DEEPEST_ARCHIVE = 3
MOST_MEMBERS = 5000
MOST_SITES = 5000
MOST_COLUMNS = 30_000
#: In characters.
LONGEST_LINE = 1_000_000
#: The header is looked for in this many lines, unless its line is given.
HEADER_LINES = 600
LARGEST_CURVE = 10**6
MOST_STAMPS = 20_000_000
MOST_VALUES = 250_000_000
#: In steps. The holes in a record take memory as readings do, so they are limited, unless the record is long itself.
MOST_EMPTY_STAMPS = 1_000_000
#: The same limit in values, which is steps times series.
MOST_EMPTY_VALUES = 20_000_000


def check_size(name: str, size: int) -> None:
    if size > LARGEST_FILE:
        raise InputError(
            f"{name} has {size / 1e6:,.0f} MB; the limit is {LARGEST_FILE / 1e6:,.0f} MB a file. Split it, or zip it."
        )


def check_unpacked(name: str, size: int) -> None:
    if size > LARGEST_UNPACKED:
        raise InputError(f"{name} unpacks to more than the limit of {LARGEST_UNPACKED / 1e9:g} GB. Load less at once.")
