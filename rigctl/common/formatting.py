"""Quantities and names as people read them."""

import re
import zlib


def duration(seconds: float) -> str:
    whole_s = round(seconds)
    if whole_s < 120:
        return f"{whole_s} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def size(size_bytes: float) -> str:
    return f"{size_bytes / 1e9:.1f} GB" if size_bytes >= 1e9 else f"{size_bytes / 1e6:.1f} MB"


def file_name(name: str) -> str:
    """A name that every file system takes. Names that differ stay different."""
    safe = re.sub(r"[^\w-]+", "-", name).strip("-")[:40]
    return safe if safe == name else f"{safe}-{zlib.crc32(name.encode()):08x}".lstrip("-")
