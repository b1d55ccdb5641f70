"""Return levels, return periods and attribution. Start with `pipeline.py`.

This folder leads from a record to the data of the tail model in `tails`, and from that model's
answers to the fields of a result.

| Where                     | Job                                                                 |
|---------------------------|---------------------------------------------------------------------|
| `arguments`, `job`        | From a call and a record to a pipeline                              |
| `axis`, `plan`            | What is known before a value is read: the calendar and the choices  |
| `reading`, `series`       | The series whose largest values are read                            |
| `durations`, `pilot`      | Windows of several steps, and the first slope on the covariates     |
| `exposure`, `covariates`  | When each cell was observed, and the covariates at those times      |
| `selection/`              | The peaks, annual maxima or listed events                           |
| `checks/`                 | The doubts about a record or a fit, and how to add one              |
| `questions`, `reporting`  | The answers, and the fields that describe the fit                   |

All of it works on a tile of cells at once, and in the upper tail: values are multiplied by `sign`.
"""
