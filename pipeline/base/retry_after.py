"""Reads HTTP's Retry-After header."""

import re
import time
from email.utils import parsedate_to_datetime


def retry_after(header: str) -> float | None:
    """Returns the seconds that the header asks to wait, as a number or until a date. None if it is neither."""
    try:
        if re.fullmatch(r"\d{1,12}(\.\d+)?", header):
            return float(header)
        return parsedate_to_datetime(header).timestamp() - time.time()
    except (ValueError, OverflowError):
        return None
