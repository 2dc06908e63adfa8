"""Reading and writing instances and plans.

`sources.classify` decides once what an argument stands for, and `instances.read` hands it to the
reader for that kind of source: `formats` for the files of a problem that has an evaluator of its
own, and `models` for a problem that a linear model defines.
"""

from optgap.loading.bundled import data_folder, is_suite, suite
from optgap.loading.instances import read
from optgap.loading.paths import PathLike
from optgap.loading.plans import read_plan
from optgap.loading.sources import Source
from optgap.loading.writing import write

__all__ = ["PathLike", "Source", "data_folder", "is_suite", "read", "read_plan", "suite", "write"]
