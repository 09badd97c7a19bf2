"""Any run in one labelled form, and the only place that knows ArviZ 0.x from 1.x."""
