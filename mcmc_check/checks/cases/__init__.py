"""One concrete case of a failure that is already settled. Finding it spends none of `alpha`."""
