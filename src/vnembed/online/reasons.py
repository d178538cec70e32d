"""Why an arriving request was turned away. Every sentence here states only what has been proven."""

from vnembed.arrays.flatten import batch_of
from vnembed.arrays.network import Network
from vnembed.model.request import Request
from vnembed.model.solution import Rejection
from vnembed.problem.obstacles import CANNOT_FIT, NOT_FOUND, obstacle
from vnembed.search.single import cheapest

DECLINED = Rejection("declined", "The method turned it down.")


def obstacle_alone(network: Network, request: Request) -> Rejection | None:
    return obstacle(network, batch_of(network, [request]), 0, request)


def rejection(network: Network, request: Request, proven: bool) -> Rejection:
    """`proven` says that no mapping fits the room at its arrival."""
    if found := obstacle_alone(network, request):
        return found
    if not proven:
        return NOT_FOUND
    alone = cheapest(network, request, effort=1, any_mapping=True)
    if alone.code is None and alone.proven:
        return CANNOT_FIT
    return Rejection("no_room", "No mapping of it fits in the room that was left at its arrival.")
