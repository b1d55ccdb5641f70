"""Return levels, return periods and attribution. Start with `pipeline.py`.

| Step      | Where        | Gives                                                    |
|-----------|--------------|----------------------------------------------------------|
| exposure  | `exposure`   | `Exposure`: the observed share of each year              |
| selection | `selection/` | `Extremes`: peaks, annual maxima or listed events        |
| fit       | `fit`        | `Fit`: the `Tail` of `model` with the highest likelihood |
| inference | `inference/` | `Limits`, with which `questions` are answered            |
| checks    | `checks/`    | quality flags                                            |

All steps work on a tile of cells at once, and in the upper tail: values are multiplied by `sign`.
The symbols are those of Coles (2001), chapter 7, and of docs/level-methods.md.
"""
