"""An import path of `Clock`, which the helper code in copies of earlier lessons uses."""

from optgap.core.clock import Clock

__all__ = ["Clock"]
