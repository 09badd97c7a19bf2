"""Which hidden nodes a Gibbs sweep draws together."""

from math import prod

from mcmc_check.samplers.hyperparameters import Network

_STICKY = 0.1  # a table with an entry below this makes single moves rare
_MOST_IF_STICKY = 256  # joint states of a block
_MOST_IF_TIED = 4096


def single_sites(model: Network, hidden: list[str]) -> list[list[str]]:
    return [[name] for name in hidden]


def tied_together(model: Network, hidden: list[str]) -> list[list[str]]:
    """Join each node to its parents, the most nearly deterministic first, while blocks are small.

    A zero in a table can leave single sites unable to move at all. A family that fits in no block
    is also drawn as one of its own.
    """
    block_of, extra = {name: {name} for name in hidden}, []

    def size(names: set[str]) -> int:
        return prod(model.tables[name].shape[-1] for name in names)

    for name in sorted(model.tables, key=lambda name: model.tables[name].min()):
        family = {name, *model.parents[name]} & block_of.keys()
        if len(family) < 2 or (loose := model.tables[name].min()) >= _STICKY:
            continue
        joined = set().union(*(block_of[member] for member in family))
        limit = _MOST_IF_STICKY if loose else _MOST_IF_TIED
        if size(joined) <= limit:
            block_of |= dict.fromkeys(joined, joined)
        elif size(family) <= limit:
            extra.append(family)
    blocks = (
        tuple(name for name in hidden if name in block) for block in [*block_of.values(), *extra]
    )
    return list(map(list, dict.fromkeys(blocks)))
