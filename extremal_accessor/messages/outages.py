"""The dates of stuck values and long waits, for the warning about them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..estimators.fields import OUTAGE_FIRST, OUTAGE_LAST
from ..estimators.status import Status
from ..timeaxis.groups import Group
from ..timeaxis.timeline import Timeline

MOST_NAMED = 3  # periods, in one warning
#: A stuck value that is the record's extreme can leave no value beyond the threshold.
_WORDS = {Status.STUCK_VALUE: "", Status.LONG_WAIT: "", Status.NO_EXCEEDANCES: "one value repeats "}


class Outage(NamedTuple):
    status: Status
    period: str
    n_estimates: int


def outages_in(
    fields: Mapping[str, Array], groups: Sequence[Group], timeline: Timeline
) -> list[Outage]:
    """Name the commonest periods of each fault. The fields are [group, ...]."""
    found = []
    if not (has_outage := ~np.isnan(fields[OUTAGE_FIRST.name])).any():
        return []
    for status, words in _WORDS.items():
        marked = has_outage & (fields["status"] == status.value)
        ends = (fields[x.name][marked].astype(int).tolist() for x in (OUTAGE_FIRST, OUTAGE_LAST))
        periods = Counter(zip(np.nonzero(marked)[0].tolist(), *ends, strict=True))
        for (group, *rows), count in periods.most_common(MOST_NAMED):
            in_group = groups[group].rows
            first, last = (_label(timeline, x if in_group is None else in_group[x]) for x in rows)
            found.append(Outage(status, f"{words}from {first} to {last}", count))
    return found


def where_found(outages: Sequence[Outage], status: Status, n_estimates: int) -> str:
    """Give a clause that names the periods of that fault, which so many estimates have."""
    periods = Counter[str]()
    for outage in outages:
        if outage.status == status:
            periods[outage.period] += outage.n_estimates
    named = periods.most_common(MOST_NAMED)
    if not named:
        return ""
    is_all = sum(count for _, count in named) >= n_estimates
    return f" ({'' if is_all else 'for example, '}{'; '.join(period for period, _ in named)})"


def _label(timeline: Timeline, row: int) -> str:
    label = timeline.label(row)
    return label.removesuffix(" 00:00:00") if (timeline.step_days or 0) >= 1 else label
