"""Size limits, checked before the work they would make slow."""

FILE_BYTES = 1_000_000_000
WORKBOOK_BYTES = 250_000_000  # unzipped; openpyxl reads only a few megabytes a second
CELLS = 100_000_000  # of the file and of the result; M5 has 59 million
DISTINCT_CELLS = 10_000_000


def check(file_name: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise ValueError(
            f"{file_name} is too large: {size:,} {unit}, and the limit is {limit:,}. "
            "Keep only the products and dates you need, and save them as CSV or Parquet."
        )
