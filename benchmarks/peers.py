"""The other Python package for the extremal index, called as its manual says."""

from scipy.stats import rankdata
from unibm import ei


def unibm_northrop(series):
    """Give θ̂ and its 95% limits. unibm wants positive values, and uses only their ranks."""
    values = series if series.min() > 0 else rankdata(series)
    bundle = ei.prepare_ei_bundle(values, allow_zeros=False, path_keys=(("northrop", True),))
    fit = ei.estimate_native_bm_ei(
        bundle, base_path="northrop", sliding=True, use_adjusted_chandwich=True
    )
    return fit.theta_hat, *fit.confidence_interval
