"""One run on its own: R-hat, ESS, MCSE, burn-in and lag.

The array functions take series shaped `(series, chain, draw)` and treat them all at once.
"""
