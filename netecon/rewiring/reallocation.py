"""Moving each buyer's orders of a product part of the way to the shares that it wants."""

import numpy as np
from scipy import sparse

from netecon._compiled import kernel
from netecon.networks.links import row_of_each_link, with_weights
from netecon.rewiring.state import State

# Orders are at rest once none would move by this share of what its buyer spends on the product.
AT_REST = 1e-9


def at_rest(state: State) -> bool:
    """Whether orders, prices and deliveries are all those of step 0."""
    return state.orders is state.resting and not (state.prices.wedges or state.shortage.any())


def appeal(state: State, links: sparse.csr_array, elasticity: float) -> np.ndarray:
    """For each link, its price per delivered unit to the power of −`elasticity`."""
    own = ((1 - state.shortage) / state.prices.own) ** elasticity
    values = np.repeat(own, np.diff(links.indptr))
    for wedge in state.prices.wedges:
        taxed = wedge.sellers[row_of_each_link(links)] & wedge.buyers[links.indices]
        values[taxed] *= float(wedge.factor) ** -elasticity
    return values


def side_by_side(state: State) -> tuple[sparse.csr_array, np.ndarray]:
    """The resting orders, and the values of the current ones, on the links of either."""
    resting, orders = state.resting, state.orders
    parts = ("indptr", "indices")
    if all(np.array_equal(getattr(resting, part), getattr(orders, part)) for part in parts):
        return resting, orders.data
    both = resting + 1j * orders
    return with_weights(both, both.data.real.copy()), both.data.imag.copy()


def reallocate(
    state: State, wanted: sparse.csr_array, current: np.ndarray, product: np.ndarray, speed: float
) -> np.ndarray | None:
    """The values of the new orders on the links of `wanted`, or None if nothing moves.

    `wanted` need only be in proportion to the shares within each buyer and `product`.
    """
    current = current.view()
    current.flags.writeable = False
    orders = np.empty(len(current))
    largest = _move_orders(
        wanted.indptr.astype(np.int64),
        wanted.indices.astype(np.uint32),
        wanted.data,
        current,
        product.astype(np.int64),
        speed * (state.activity > 0).astype(float),
        np.maximum(state.activity, 1),
        state.room.copy(),
        np.zeros((4, product.max() + 1, wanted.shape[1])),
        orders,
    )
    return orders if largest > AT_REST else None


@kernel
def _move_orders(
    starts: np.ndarray,
    buyers: np.ndarray,
    wanted: np.ndarray,
    current: np.ndarray,
    product: np.ndarray,
    speed: np.ndarray,
    scale: np.ndarray,
    room: np.ndarray,
    sums: np.ndarray,
    orders: np.ndarray,
) -> float:
    """Sellers accept new orders pro rata up to their room; buyers cut only what they placed."""
    spent, weight, placed, offered = sums[0], sums[1], sums[2], sums[3]
    for seller in range(len(product)):
        good = product[seller]
        for link in range(starts[seller], starts[seller + 1]):
            spent[good, buyers[link]] += current[link]
            weight[good, buyers[link]] += wanted[link]
    for seller in range(len(product)):
        good, asked = product[seller], 0.0
        for link in range(starts[seller], starts[seller + 1]):
            buyer, move = buyers[link], 0.0
            if weight[good, buyer] > 0:
                target = wanted[link] / weight[good, buyer] * spent[good, buyer]
                move = speed[buyer] * (target - current[link])
            orders[link] = move
            asked += max(move, 0.0) * scale[buyer]
        accepted = room[seller] / asked if asked > room[seller] else 1.0
        for link in range(starts[seller], starts[seller + 1]):
            rise, cut = max(orders[link], 0.0) * accepted, max(-orders[link], 0.0)
            placed[good, buyers[link]] += rise
            offered[good, buyers[link]] += cut
            orders[link] = rise - cut
    largest = 0.0
    for good in range(spent.shape[0]):
        for buyer in range(spent.shape[1]):
            if offered[good, buyer] > 0:
                largest = max(largest, placed[good, buyer] / spent[good, buyer])
                weight[good, buyer] = placed[good, buyer] / offered[good, buyer]
    for seller in range(len(product)):
        good = product[seller]
        for link in range(starts[seller], starts[seller + 1]):
            cut = max(-orders[link], 0.0) * weight[good, buyers[link]]
            orders[link] = max(current[link] + max(orders[link], 0.0) - cut, 0.0)
    return largest
