"""Running work over tiles, in threads or over the chunks of a dask array. It knows no feature.

`run.run` reduces each cell to fields, from its largest values or from its whole series.
`run.passes_over` offers the other shapes of work: `fold`, `scan`, `map`, `largest` and `across`.
`rows.by_rows` works on blocks of rows, each of which needs all the data.
"""
