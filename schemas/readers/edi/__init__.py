"""What X12 852, 846, 867, 861 and 850 and EDIFACT INVRPT, SLSRPT, RECADV and ORDERS mean as events."""

from schemas.readers.edi.interchanges import read_edi

__all__ = ["read_edi"]
