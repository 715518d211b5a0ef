"""Kernels that exist only for a CPU's speed. `batch/kernels.py` chooses them, and each has a plain twin in a test.

A *lane* is a place on an array's last axis. With one small model in each, a step is one SIMD loop over all of them.
A *stretch* is a run of 200 rows of an artificial sample, which stays in the cache while it is made and summed.
"""

__all__: list[str] = []
