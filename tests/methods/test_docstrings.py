"""What `help` shows."""

import inspect

from support import series

import extremal_accessor as ea


def test_help_describes_every_argument():
    accessor = series().extremal
    methods = [
        getattr(accessor, name) for name in dir(accessor) if name[0] != "_" and name != "plot"
    ]
    for function in (*methods, ea.sliding_theta, ea.kgaps):
        for name in inspect.signature(function).parameters:
            assert f"\n{name} : " in function.__doc__, (function, name)
        assert "\nReturns\n" in function.__doc__ and ">>>" in function.__doc__


def test_help_promises_a_list_only_where_one_is_taken():
    accessor = series().extremal
    assert "quantile : float or list" in accessor.auto.__doc__
    assert "quantile : float or list" in accessor.trend.__doc__
    assert "quantile : float, optional" in accessor.change.__doc__
    assert "run_length : int or duration\n" in accessor.clusters.__doc__
