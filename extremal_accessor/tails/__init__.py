"""The tail model: plain arrays go in, and a fitted tail with its intervals comes out.

| File         | Gives                                                                    |
|--------------|--------------------------------------------------------------------------|
| `data`       | `TailData`: the events, and the years in which nothing else was as large |
| `model`      | `Tail`: the rate of events above a level, and the level of a rate        |
| `likelihood` | the log-likelihood, with the prior and the bounds of ξ                   |
| `cubature`   | fewer terms of that, for the sum over the covariates' values             |
| `fit`        | `TailFit`: the tail with the highest likelihood                          |
| `intervals/` | the limits of levels, rates and ratios                                   |
| `effect`     | whether a shift or a scale fits better                                   |
| `goodness`   | tests of the fit                                                         |
| `regional`   | a prior for each cell's ξ, from the other cells of its region            |

Everything works on many cells at once, and in the upper tail. The symbols are those of Coles
(2001), chapter 7, and of docs/level-methods.md.
"""
