"""What tables mean. A report passes through stages, each of which knows only those before it.

cells (`schemas.tables`), `layout`, roles (`labels`, `figures`), `records`, `events`. `book` runs them for each tab.
"""
