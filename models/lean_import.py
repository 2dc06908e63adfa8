"""Import this before Pyomo and SciPy, to shorten the start of a process that needs both.

As soon as both are loaded, Pyomo imports `scipy.stats` and other slow parts that no model needs.
Empty modules take their place for that moment. SciPy loads the real ones on first use.
"""

import sys
from types import ModuleType

_UNUSED = ("scipy.stats", "scipy.integrate", "scipy.spatial")
_absent = [name for name in _UNUSED if name not in sys.modules]
sys.modules.update({name: ModuleType(name) for name in _absent})
try:
    import scipy  # noqa: F401
    from pyomo.common.dependencies import scipy_available

    bool(scipy_available)  # triggers those imports while the empty modules are in place
finally:
    for _name in _absent:
        del sys.modules[_name]
