"""A bus to benches in this process, on their virtual clocks."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from nipline_tools.client.line import LineSetting
from nipline_tools.client.rtu_bus import RtuBus

if TYPE_CHECKING:
    from nipline_tools.bench.bench import Bench

_PARITIES = "NEO"  # by their codes in `nipline.core.port`


class BenchBus(RtuBus):
    """A bench hears only at its own line settings. The bus starts at the first bench's."""

    _can_lag = False

    def __init__(self, *benches: "Bench", port: int | None = None) -> None:
        """`port` is the index of the benches' port; by default their first Modbus port."""
        super().__init__("the bench")
        self._taps = [
            (bench, next(iter(bench.profile.lines)) if port is None else port) for bench in benches
        ]
        for bench, _ in self._taps:
            bench.step()  # its ports open in its first scan
        self.setting = _setting_of(*self._taps[0])

    def pause(self, seconds: float) -> None:
        with self.lock:
            for bench, _ in self._taps:
                bench.run(seconds)

    def transfer(self, frame: bytes, reply_bytes: int) -> Iterator[bytes]:
        replies = [
            bench.exchange(frame, port)
            for bench, port in self._taps
            if _setting_of(bench, port) == self.setting
        ]
        yield from filter(None, replies)


def _setting_of(bench: "Bench", index: int) -> LineSetting:
    port = bench.port(index)
    data_bits, parity, stop_bits = port.framing
    return LineSetting(port.baud, f"{data_bits}{_PARITIES[parity]}{stop_bits}")
