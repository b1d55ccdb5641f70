"""Running work over tiles, in threads or over the chunks of a dask array."""
