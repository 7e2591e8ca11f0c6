"""The syntax of CSV files and workbooks: cells, numbers, dates. What tables mean is in `schemas.readers`."""
