"""The limits of levels, rates and risk ratios. There is one file for each kind."""
