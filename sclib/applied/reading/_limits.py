"""How large a table a file may hold. A small packed file can describe an enormous one."""

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_CELLS = 10_000_000

_CELLS_IN_A_ROW = 4  # a row itself takes about the time and memory of so many cells
_REMEDY = "save only the rows and columns that you need."


def check_bytes(size: int, limit: int = MAX_BYTES, what: str = "The file, once unpacked,") -> None:
    """Refuse a file that is too large."""
    if size > limit:
        raise ValueError(f"{what} is larger than the limit of {limit / 1e6:.3g} MB; {_REMEDY}")


def check_unpacked(size: int, packed: int) -> None:
    """Refuse markup or text that is out of proportion to the `packed` bytes of its file."""
    check_bytes(size, min(MAX_UNPACKED_BYTES, 20_000_000 + 50 * packed))


def check_cells(rows: int, cells: int, packed: int) -> None:
    """Refuse a table that is too large, or out of proportion to the `packed` bytes of its file."""
    if cells > MAX_CELLS:
        raise ValueError(
            f"The table spans more than the limit of {MAX_CELLS:,} cells; clear any stray cell "
            f"far from it, or {_REMEDY}"
        )
    if cells + _CELLS_IN_A_ROW * rows > 1_500_000 + 4 * packed:
        raise ValueError(
            f"The table spans more rows and columns than the limit for a file of {packed:,} "
            "bytes; clear any stray cell far from it, or save it as plain CSV."
        )
