"""Users' own heuristics and models, run in a process that can be killed."""

from optgap.validation.plugins.faults import PluginFault
from optgap.validation.plugins.naming import is_plugin, source_digest

__all__ = ["PluginFault", "is_plugin", "source_digest"]
