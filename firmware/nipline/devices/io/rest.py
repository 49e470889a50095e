"""When the module counts as stopped: for its own saves, and for the PC tools."""

from nipline.core.viper import TYPE_CHECKING
from nipline.devices.io import parameters as p

if TYPE_CHECKING:
    from typing import Protocol

    class _Values(Protocol):
        def __getitem__(self, number: int, /) -> int: ...


_OUTPUTS = tuple(
    (status + n, on_loss + n, safe + n)
    for status, on_loss, safe, many in (
        (p.AO_STATUS, p.AO_ON_LOSS, p.AO_SAFE_VALUE, p.ANALOG_OUTPUTS),
        (p.RELAY_STATUS, p.RELAY_ON_LOSS, p.RELAY_SAFE_VALUE, p.RELAYS),
    )
    for n in range(many)
)


def outputs_rest(values: "_Values") -> bool:
    """Whether every output is 0, or where the bus watch would put it."""
    for status, on_loss, safe in _OUTPUTS:
        level = values[status]
        if level and not (values[p.BUS_WATCH] and values[on_loss] and level == values[safe]):
            return False
    return True
