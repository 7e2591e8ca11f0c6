"""Planning methods over arrays. No I/O, and no clock but a budget."""

import sys

from solvers.old_names import OldNames

sys.meta_path.insert(0, OldNames())
