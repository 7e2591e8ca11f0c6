"""Files as retailers send them, turned into events. `read` tells the formats apart by content."""

from schemas.readers.formats import read
from schemas.readers.reading import MAX_FILE_BYTES, Reading, ReadOptions, Rejection

__all__ = ["MAX_FILE_BYTES", "ReadOptions", "Reading", "Rejection", "read"]
