"""The machinery that runs a loop marked `@kernel`: interpreted at first, and compiled once it pays.

Kernels are serial and release the GIL, so that dask's threads and our own can call them. A kernel
may call any other that its file imports by name.

An interpreted kernel must give the same bits as a compiled one. So it adds floats up in a loop and
not with `sum`, and turns a float32 into `np.float64` before it meets a Python integer or a variable
that is a float64 elsewhere.
"""
