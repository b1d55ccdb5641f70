"""The cells of a map that need more than a colour, and what the legend says of them."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..array_types import Array
from ..containers.results import FLAGS, MISSING
from ..estimators.status import ESTIMATED, Stationarity, Status
from ..messages.advice import entry_of
from .style import BLUE, GREEN, ORANGE, PURPLE, VERMILION
from .subjects import LIMITS, Subject

FAILED, NO_EVENTS, DOUBT = "0.6", "0.88", "#FF2D95"
_OK = "#D5E8D4"  # of ok and of steady
_FAULT_COLOURS = (
    VERMILION,
    BLUE,
    ORANGE,
    PURPLE,
    GREEN,
    "#56B4E9",
    "#F0E442",
    "0.2",
    "#8C510A",
    "0.6",
)


class Mark(NamedTuple):
    label: str
    cells: Array  # of all the panels
    colour: str
    hatch: str | None = None  # or else the cells are filled


def has_data(subject: Subject) -> Array:
    status = subject.flags("status")
    if status is None:
        return subject.values.notnull().to_numpy()
    return (status != Status.NO_DATA) & (status != MISSING)


def categories(subject: Subject) -> list[Mark]:
    """Give each status, stationarity or set of quality flags a colour."""
    if subject.field not in FLAGS:
        return _sets_of_flags(subject)
    codes, kind = subject.flags(subject.field), FLAGS[subject.field]
    found = [(flag, (codes == flag) & has_data(subject)) for flag in kind]
    found = [(flag, cells) for flag, cells in found if cells.any()]
    taken: list[str] = []
    for flag, _ in found:  # each keeps its colour from map to map, unless another has it
        preferred = [*np.roll(_FAULT_COLOURS, -flag).tolist()] if flag else [_OK]
        taken.append(next((colour for colour in preferred if colour not in taken), preferred[0]))
    return [
        Mark(f"{flag.name.lower()}: {entry_of(flag).meaning}", cells, colour)
        for (flag, cells), colour in zip(found, taken, strict=True)
    ]


def _sets_of_flags(subject: Subject) -> list[Mark]:
    """Name the commonest sets, by the masks and meanings that the field holds."""
    attrs, bits = subject.values.attrs, subject.values.fillna(0).to_numpy().astype(np.int64)
    words = dict(zip(attrs["flag_meanings"].split(), attrs["flag_masks"], strict=True))
    status, present = subject.flags("status"), has_data(subject)
    shown = present if status is None else present & np.isin(status, ESTIMATED)
    sets, counts = np.unique(bits[shown & (bits > 0)], return_counts=True)
    named = sets[np.argsort(-counts)][
        : len(_FAULT_COLOURS) - 2
    ]  # the last two colours are kept for below
    found = [Mark("no flags", shown & (bits == 0), _OK)]
    for flags, colour in zip(named, _FAULT_COLOURS, strict=False):
        label = ", ".join(word for word, mask in words.items() if flags & int(mask))
        found.append(Mark(label, shown & (bits == flags), colour))
    found.append(Mark("other flags", shown & ~np.isin(bits, [0, *named]), _FAULT_COLOURS[-2]))
    found.append(Mark("no estimate", present & ~shown, FAILED))
    return [mark for mark in found if mark.cells.any()]


def remarks(subject: Subject, pale: bool) -> list[Mark]:
    """Give the marks that go on a colour scale, which may be pale in its middle."""
    ink, beyond = ("0.15", "#FFC20A") if pale else ("white", "#FFD9B3")
    values, present = subject.values.to_numpy().astype(float), has_data(subject)
    shown, status = present & ~np.isnan(values), subject.flags("status")
    found = [Mark("infinite", np.isposinf(values), beyond)]
    if status is not None:
        failed, doubted = present & ~shown, shown & (status != Status.OK)
        if "duration_sum" in subject.result:  # without events, their mean and peak are missing
            found.append(Mark("no events", failed & (status == Status.OK), NO_EVENTS))
            failed &= status != Status.OK
        found.append(Mark(f"no estimate{_words(status[failed])}", failed, FAILED))
        found.append(Mark(f"in doubt{_words(status[doubted])}", doubted, DOUBT, "++"))
    if (flags := subject.flags("stationarity")) is not None:
        if subject.of_levels:  # which include the seasons
            label, left = "trend left", flags >= Stationarity.TREND
        else:
            label, left = "season or trend left", flags > Stationarity.STEADY
        found.append(Mark(label, shown & left, ink, ".."))
    return [mark for mark in found if mark.cells.any()]


def _words(statuses: Array) -> str:
    """Name the commonest statuses."""
    codes, counts = np.unique(statuses[statuses != Status.OK], return_counts=True)
    words = [Status(code).word for code in codes[np.argsort(-counts)]]
    return f" ({', '.join(words[:2])}{', …' * (len(words) > 2)})" if words else ""


def significance(subject: Subject, fdr: float, cell_axes: int) -> tuple[Mark | None, str | None]:
    """Give the mark of the field's test and, if it tests a change, the words for finding none."""
    result, field, about = subject
    rate = f"FDR {100 * fdr:g}%"

    def arrays(*names: str) -> list[Array]:
        return [result[name].broadcast_like(subject.values).to_numpy() for name in names]

    def by_panel(p: Array) -> Array:
        panels = p.reshape(-1, *p.shape[-cell_axes:])
        return np.reshape([discoveries(each, fdr) for each in panels], p.shape)

    if test := _test_of(subject):
        found = by_panel(*arrays(test)) & subject.values.notnull().to_numpy()
        return _hatched(f"significant ({rate})", found), f"no cell is significant ({rate})"
    if field == about == "theta" and "se" in result:
        p = p_of_clustering(*arrays("theta", "se"))
        unsure = ~np.isnan(p) & ~by_panel(p)
        return _hatched(f"clustering not significant ({rate})", unsure), None
    return None, None


def _test_of(subject: Subject) -> str | None:
    """Name the p-value of no change in the field, if the result has one."""
    result, field, _ = subject
    if field in ("risk_ratio", "intensity_change", "ratio_p_value"):
        names = ["ratio_p_value", "p_value"]  # older results have one covariate, and only its test
    elif field in ("chance", "chance_ratio"):
        names = ["p_value"]
    elif subject.quantity in ("ratio", "slope", "p_value") and field not in LIMITS:
        names = ["p_value" + field.removeprefix(subject.quantity)]
    else:
        return None
    return next((name for name in names if name in result), None)


def _hatched(label: str, cells: Array) -> Mark:
    return Mark(label, cells, "black", "///")


def p_of_clustering(theta: Array, se: Array) -> Array:
    """Test θ < 1 in every cell that has a standard error."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((theta >= 1) & (se == 0), 1.0, ndtr((theta - 1) / se))


def discoveries(p: Array, fdr: float) -> Array:
    from scipy.stats import false_discovery_control  # which takes half a second to import

    found, tested = np.zeros(p.shape, bool), ~np.isnan(p)
    found[tested] = false_discovery_control(p[tested]) <= fdr
    return found
