"""How the operators are compiled.

Counting references to each array of `Data` and `State` at every call would take most of the run time and of the
compile time, so it is off. The price is that compiled code may not allocate: scratch arrays are part of the state.
"""

from numba import njit

operator = njit(cache=True, _nrt=False, no_cfunc_wrapper=True, error_model="numpy")  # called from Python
step = njit(cache=True, _nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True, error_model="numpy")  # never is
