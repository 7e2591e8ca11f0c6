"""A plan in the formats that fleets and retailers take. The same plan and network always give the same bytes."""

from schemas.writers.formats import FORMATS, Format, documents, file_name, find_format, write

__all__ = ["FORMATS", "Format", "documents", "file_name", "find_format", "write"]
