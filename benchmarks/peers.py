"""Other Python packages, called as their manuals say."""

import numpy as np
import xarray as xr
from scipy.stats import rankdata


def unibm_northrop(series):
    """Give θ̂ and its 95% limits. unibm wants positive values, and uses only their ranks."""
    from unibm import ei

    values = series if series.min() > 0 else rankdata(series)
    bundle = ei.prepare_ei_bundle(values, allow_zeros=False, path_keys=(("northrop", True),))
    fit = ei.estimate_native_bm_ei(
        bundle, base_path="northrop", sliding=True, use_adjusted_chandwich=True
    )
    return fit.theta_hat, *fit.confidence_interval


def pyextremes_levels(series, ours, periods):
    """Fit peaks by maximum likelihood, with its bootstrap, at our threshold and run length."""
    from pyextremes import EVA

    model = EVA(series.dropna())
    calm = int(ours.run_length_opt) * (series.index[1] - series.index[0])
    model.get_extremes("POT", threshold=float(ours.threshold), r=calm)
    model.fit_model(distribution="genpareto")
    mean_times = -1 / np.log1p(-1 / np.array(periods))  # its periods are times between events
    found = model.get_return_value(mean_times, alpha=0.9, n_samples=50)
    fields = dict(zip(("return_level", "lower", "upper"), found, strict=True))
    return xr.Dataset({name: ("period", x) for name, x in fields.items()}, {"period": periods})
