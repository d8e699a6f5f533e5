from tl1.penalties import TL1
from tl1.sparse.dca import dca


def auto(system, penalty, effort):  # type: ignore
    return dca(system, penalty or TL1(), adapt_eps=False)
