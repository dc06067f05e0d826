"""The kinds of network, by name."""

from typing import TypeAlias

from netecon.networks.credit import CreditNetwork
from netecon.networks.input_output import InputOutputNetwork
from netecon.networks.network import Network
from netecon.networks.production import ProductionNetwork
from netecon.networks.trade import TradeNetwork

KINDS: dict[str, type[Network]] = {
    kind.kind: kind
    for kind in (Network, CreditNetwork, ProductionNetwork, TradeNetwork, InputOutputNetwork)
}

# The kinds with `output`, `final_sales`, `primary_inputs` and `value_added`.
Economy: TypeAlias = InputOutputNetwork | ProductionNetwork
