"""The syntax of X12 and EDIFACT: separators, segments and envelopes. What messages mean is in `schemas.readers`."""
