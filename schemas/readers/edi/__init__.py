"""What X12 852, 846 and 861 and EDIFACT INVRPT, SLSRPT and RECADV mean as events."""

from schemas.readers.edi.interchanges import read_edi

__all__ = ["read_edi"]
