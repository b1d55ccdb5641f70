"""The few compiled loops.

Kernels are serial and release the GIL, so that dask's threads and our own can call them.
A kernel may call any other: an edit to any file here outdates the machine code of all.

On small input a kernel is interpreted, and must give the same bits. So it adds floats up in a
loop and not with `sum`, and turns a float32 into `np.float64` before it meets a Python integer
or a variable that is a float64 elsewhere.
"""
