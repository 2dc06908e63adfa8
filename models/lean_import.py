"""Importing this module first spares a process that solves Pyomo models much of its start.

As soon as Pyomo and SciPy are both loaded, Pyomo imports `scipy.stats` and other parts that no
model needs. Stand-ins take their place for that moment. SciPy loads the real ones on first use.
"""

import sys
from types import ModuleType

_UNUSED = ("scipy.stats", "scipy.integrate", "scipy.spatial")
_absent = [name for name in _UNUSED if name not in sys.modules]
sys.modules.update({name: ModuleType(name) for name in _absent})
try:
    import scipy  # noqa: F401
    from pyomo.common.dependencies import scipy_available

    bool(scipy_available)  # makes Pyomo look now
finally:
    for _name in _absent:
        del sys.modules[_name]
