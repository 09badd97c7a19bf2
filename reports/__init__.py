"""Worked examples. `make reports` builds them all; `python -m reports NAME` builds one."""

EXAMPLES = (
    "coin_and_pi",
    "alarm_network",
    "xor_trap",
    "rejection_and_dimension",
    "proposal_width",
    "collapsing",
    "particle_filters",
    "lda_package",
    "low_dim_gauss_mix",
)
