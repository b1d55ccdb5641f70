"""The few compiled loops.

Kernels are serial and release the GIL, so that dask's threads and our own can call them.
A kernel calls helpers from its own file only: Numba's cache misses edits to other files.
"""
