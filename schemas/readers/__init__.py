"""Files as retailers send them, turned into events. `read` tells the formats apart by content."""

from schemas.read_options import MAX_FILE_BYTES, ReadOptions
from schemas.readers.formats import read
from schemas.readers.reading import Reading, Rejection

__all__ = ["MAX_FILE_BYTES", "ReadOptions", "Reading", "Rejection", "read"]
