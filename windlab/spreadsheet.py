"""Tables as CSV that a spreadsheet opens without running anything."""

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_text(table: pd.DataFrame) -> str:
    """Text that begins like a formula gets an apostrophe before it. Numbers are left alone."""
    words = {str(name): table[name].map(_inert) for name in table.select_dtypes(["object", "string"])}
    return table.assign(**words).rename(columns=_inert).to_csv(index=False, lineterminator="\n")


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell
