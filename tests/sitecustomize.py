"""Python runs this as each worker of the tests starts, since this folder is on its import path."""

import gc

# Frequent passes over the libraries' objects find next to no garbage, and slow imports by a third.
gc.set_threshold(20_000)
