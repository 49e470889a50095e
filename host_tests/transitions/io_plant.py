"""The I/O module on its test box, with a PLC on the watched port and a PC on the other."""

from host_tests.modbus import request
from host_tests.transitions.plant import Plant, event
from nipline.blocks import bus_watch, input_filter, safe_outputs
from nipline.core import common
from nipline.devices.io import device, wiring
from nipline.devices.io import parameters as p
from nipline_tools.devices.io.simulation import TEST_BOX, set_up

# terminal: its Status, On Bus Loss and Safe Value
OUTPUTS = {
    **{f"ao{n + 1}": (87 + n, 1110 + n, 1114 + n) for n in range(4)},
    **{f"relay{n + 1}": (102 + n, 1120 + n, 1124 + n) for n in range(4)},
}
REFUSED = (6, 900, 0), (6, 101, 2), (3, 0, 126), (7, 0, 0)
REPLY_S = 0.012


def level_of(name, status):
    """Table 3 of the manual."""
    if name.startswith("relay"):
        return bool(status)
    return max(-10, min(10 * status / (2048 if status < 0 else 2047), 10))


class IoPlant(Plant):
    device = "io"
    scan_periods = (2, 20, 50, 50, 50, 50)
    mean_pause_s = 0.6
    contacts = ("di1", "di2", "di3", "di4", "default_comms")
    not_settings = (*(status for status, _, _ in OUTPUTS.values()), 74, 75, 76, 77)

    def commission(self):
        bench, choice = self.bench, self.random.choice
        self.episode_s = min(120, 4000 * bench.period)
        box = set_up(bench, TEST_BOX, self.seed)
        self.plc, self.timeout_s = choice((0, 1)), choice((0.5, 2))
        for name, (_, on_loss, safe_value) in OUTPUTS.items():
            bench.set(on_loss, choice((0, 1, 1)))
            bench.set(safe_value, choice((0, 1) if "relay" in name else (0, -2048, 500)))
        bench.set(p.VI_FILTERING, choice((0, 6, 10)))
        bench.set(p.BUS_LOSS_TIMEOUT, round(10 * self.timeout_s))
        bench.set(p.BUS_WATCH, 1 << self.plc)
        bench.set(p.SAVE, 1)
        self.safe = {
            name: level_of(name, bench.get(safe_value))
            for name, (_, on_loss, safe_value) in OUTPUTS.items()
            if bench.get(on_loss)
        }
        bench.settle()
        bench.exchange(request(3, 0, 1), self.plc)
        # When the PLC last began a request that is not refused, and last had one answered.
        self.heard = self.answered = bench.time
        self.last, self.written = dict(bench.outputs), {}
        self.losses_seen, self.made_safe = bench.get(p.BUS_LOSSES), False
        return box

    def save(self):
        self.write(p.SAVE, 1)
        self.wait(3 * self.bench.period)

    def restarted(self):
        self.heard = self.answered = self.bench.time
        self.last, self.made_safe = None, True

    def check(self):
        bench = self.bench
        now, silence = dict(bench.outputs), bench.time - self.heard
        slack = 2 * bench.period + REPLY_S
        is_safe = all(now[name] == level for name, level in self.safe.items())
        if self.last is None:
            self.require(2, is_safe, "it starts with an output that is not safe")
        elif now != self.last:
            for name, level in now.items():
                self.require(3, abs(level) <= 10, f"{name} is past full scale")
                if level != self.last[name] and level != self.written.get(name):
                    self.require(6, level == self.safe.get(name), f"{name} moved unasked")
                    due = bench.time - self.answered > self.timeout_s - slack
                    self.require(4, due, f"{name} went safe too soon")
                    self.made_safe = True
        if silence > self.timeout_s + slack:
            self.require(1, is_safe, "the master is gone, and an output is not safe")
        self.last = now

    def ask(self, port, function, address, word):
        """The reply, with the rules checked while it is awaited."""
        self.wait()  # a master that asks during a stall gets no answer in time
        line, served = self.bench.port(port), (function, address, word) not in REFUSED
        line.take_sent()
        line.hear(request(function, address, word))
        if port == self.plc and served:
            self.heard = self.bench.time
        self.wait(REPLY_S + self.bench.period)
        self.answered = self.heard
        return line.take_sent()

    def command(self, port):
        name = self.random.choice(list(OUTPUTS))
        statuses = (0, 1) if "relay" in name else (0, 1023, -2048, 2048, 4095, -4096)
        status = self.random.choice(statuses)
        self.note(f"  {name} = {status}")
        self.written = {name: level_of(name, status)}
        reply = self.ask(port, 6, OUTPUTS[name][0] - 1, status)
        self.require(7, reply[1] == 6, "a valid write was refused")
        acted = self.bench.outputs[name] == self.written.pop(name)
        return name, acted

    @event(5)
    def plc_writes(self):
        name, acted = self.command(self.plc)
        self.require(7, acted, f"the write to {name} did nothing")

    @event(2)
    def pc_writes(self):
        self.write(p.MODEL, 4)  # so that the last refusal is another
        lost = self.bench.get(p.BUS_LOST)
        name, acted = self.command(1 - self.plc)
        if lost:
            told = self.bench.get(common.REFUSED_NUMBER) == OUTPUTS[name][0]
            self.require(7, acted or told, f"the write to {name} did nothing, with no cause")

    @event(5)
    def plc_looks_at_bus_losses(self):
        self.wait()
        made_safe, self.made_safe = self.made_safe, False
        reply = self.ask(self.plc, 3, p.BUS_LOSSES - 1, 1)
        losses = reply[3] << 8 | reply[4]
        moved = losses != self.losses_seen
        self.require(2, moved or not made_safe, "the master is not told that its outputs are gone")
        self.losses_seen, self.made_safe = losses, False

    @event(1)
    def plc_is_refused_for_a_while(self):
        refused = self.random.choice(REFUSED)
        for _ in range(3):
            self.require(7, self.ask(self.plc, *refused)[1] & 0x80, "a bad request was taken")
            self.wait(self.timeout_s / 2)

    @event(1)
    def plc_leaves(self):
        self.wait(self.timeout_s * self.random.uniform(0.8, 1.5))

    @event(1)
    def flip_a_contact(self):
        name, levels = self.random.choice(self.contacts[:4]), self.machine.levels
        levels[name] = not levels[name]
        self.bounce(name, levels[name])
        self.wait(0.005 + 2 * self.bench.period)
        shown = self.bench.get(p.DI_STATUS + self.contacts.index(name))
        self.require(5, shown == levels[name], f"{name} is not shown")

    @event(1)
    def lose_the_converter(self):
        self.wires.held.update(vi1=0, converter_fault=True)
        self.wait(self.random.choice((0, 1)))
        self.require(5, self.bench.get(p.CONVERTER_FAULT), "the lost converter is not shown")
        self.wires.held.clear()
        self.wait()
        error = self.bench.get(p.VI_VOLTAGE) / 100 - self.machine.levels["vi1"]
        self.require(5, abs(error) < 0.05, "a filter remembers the lost converter's zeros")


def refusals_feed_the_watch(monkeypatch):
    def by_requests(values, pins, state, elapsed_ms, step=bus_watch.step):
        port = values[p.BUS_WATCH] >> 1
        values[p.WATCHED_REQUESTS] = values[common.BUS_REQUESTS + port * common.BUS_STRIDE]
        step(values, pins, state, elapsed_ms)

    monkeypatch.setattr(bus_watch, "step", by_requests)


def bus_losses_is_not_kept(monkeypatch):
    monkeypatch.setattr("nipline.core.latches.keep_latched", lambda *_, **__: None)


def no_full_scale(monkeypatch):
    monkeypatch.setattr(wiring, "_within_span", lambda command: command)


def filters_remember_a_fault(monkeypatch):
    monkeypatch.setattr(input_filter, "restart", lambda state: None)


def outputs_spring_back(monkeypatch):
    commands = {}

    def mask(values, pins, state, elapsed_ms, step=safe_outputs.step):
        first = pins[safe_outputs.COMMAND]
        if values[p.BUS_LOST]:
            commands.setdefault(first, values[first : first + 4])
        elif first in commands:
            values[first : first + 4] = commands.pop(first)
        step(values, pins, state, elapsed_ms)

    monkeypatch.setattr(safe_outputs, "step", mask)


def a_driven_output_gives_no_cause(monkeypatch):
    monkeypatch.setattr(device.RemoteIo, "_report_driven", lambda *_: None)


PLANTS = [IoPlant]
MUTANTS = [
    (1, IoPlant, refusals_feed_the_watch),
    (2, IoPlant, bus_losses_is_not_kept),
    (3, IoPlant, no_full_scale),
    (5, IoPlant, filters_remember_a_fault),
    (6, IoPlant, outputs_spring_back),
    (7, IoPlant, a_driven_output_gives_no_cause),
]
