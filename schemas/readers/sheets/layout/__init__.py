"""Where the header and the rows of data are, and what the titles around them say."""
