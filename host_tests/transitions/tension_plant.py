"""The tension controller on each of its simulated machines. Levels are in 0.01 %."""

from collections import namedtuple
from operator import itemgetter

from host_tests.modbus import request
from host_tests.transitions.plant import Plant, event
from nipline.core import board
from nipline.devices.tension import guards, modes, output, wiring
from nipline.devices.tension import parameters as p
from nipline_tools.devices.tension.simulation import MACHINES, set_up

FULL = 10000
ROUNDING = 8  # the converter's step is 5

SETPOINTS = {p.AUTO_SETPOINT: (3000, 5000, 6000), p.MANUAL_SETPOINT: (0, 500, 2000, 7000)}
GAINS = {p.GAIN: (2, 20, 150), p.STABILITY: (100, 400, 3000)}
SET_UP = {
    p.TENSION_TRIM: (0, 500, 1000, 2000),
    p.TRIM_TARGET: (0, 0, 1),
    p.CORE_DIAMETER: (100, 100, 110),
    p.POSITIVE_LIMIT: (3000, FULL, FULL),
    p.NEGATIVE_LIMIT: (0, 1000),
    p.AUTO_SOURCE: (0, 0, 0, 2),
    p.MANUAL_SOURCE: (0, 0, 0, 2),
    p.SOFT_START_LEVEL: (1000, 5000),
}
OPTIONS = {
    p.OFF_BY_ESTOP: (0, 1),
    p.POWER_ON_CONTROL: (0, 1, 1),
    p.POWER_ON_TENSION: (0, 1),
    p.SPEED_SOFT_START: (0, 1),
    p.SWITCHED_SOFT_START: (0, 1),
    p.TENSION_SOFT_START: (0, 0, 1),
    p.TENSION_TOGGLE: (0, 0, 1),
    p.TLS_HIGH_MODE: (0, 1, 2, 2),
    p.TLS_HIGH_SETPOINT: (5500, 9000),
    p.TLS_DELAY: (0, 500),
    p.OFF_BY_TLS_HIGH: (0, 1, 1),
    p.RATIO_MULTIPLIER: (8, 12),
    p.RATIO_TARGET: (0, 1, 2),
    p.RATIO_DELAY: (1000,),
    p.STUCK_TIME: (0, 200),
}
TRANSDUCER_FAULTS = (
    {"transducer": 0, "excitation_a": 0, "excitation_b": 0},
    {"transducer": 20, "excitation_a": 200},
    {"transducer": 400},
    {"transducer": 0},
    {"transducer_fault": True},
)

SHOWN = {
    "on": p.TENSION_ON,
    "auto": p.AUTO,
    "soft": p.SOFT_START_ACTIVE,
    "ratio": p.RATIO_ACTIVE,
    "lost": p.FEEDBACK_LOST,
    "button": p.TENSION_ON_IN,
    "line": p.LINE_SPEED,
    "grown": p.DIAMETER,
    "tension": p.TENSION,
    "demand": p.SETPOINT,
    "gain": p.GAIN,
    "stability": p.STABILITY,
}
Scan = namedtuple("Scan", [*SHOWN, "output", "base", "reach"])
read_shown = itemgetter(*SHOWN.values())


def base_moved(last, now):
    return abs(now.base - last.base) + abs(now.reach - last.reach)


class TensionPlant(Plant):
    device = "tension"
    scan_periods = (2, 10, 20, 25, 25, 25, 25, 25)  # on longer ones the simulated webs are unstable
    mean_pause_s = 0.8
    contacts = ("tension_on", "tension_off", "auto", "manual", "ratio", "hold", "soft_start")

    def commission(self):
        bench = self.bench
        self.episode_s = min(120, 3000 * bench.period)
        machine = set_up(bench, self.random.choice(list(MACHINES)), self.seed)
        bench.inputs.update(auto_setpoint=4, manual_setpoint=3)
        for slot in 3, 2:
            for number, values in (SETPOINTS | OPTIONS).items():
                bench.set(number, self.random.choice(values))
            bench.exchange(request(16, 492 + 8 * slot, 8, data=b"A".rjust(2, b"\0") + bytes(14)))
        bench.run(0.1 - bench.period)
        self.earlier = self.scan()
        bench.step()
        self.asked_on = self.latched = self.blind = self.manual_written = False
        self.set_up_scans = 0
        self.last = self.scan()
        return machine

    def save(self):
        self.write(p.SAVE, 1)
        self.wait(3 * self.bench.period)

    def restarted(self):
        bench = self.bench
        self.asked_on = bench.get(p.POWER_ON_TENSION) and bench.board.reset_cause != board.WATCHDOG
        self.last = self.last._replace(on=0, button=1, output=0)

    def scan(self):
        values = self.bench.device.values
        base, reach = 0, FULL
        if values[p.FEEDBACK_MODE] != p.CLOSED_LOOP:
            base, reach = values[p.LINE_SPEED], values[p.TENSION_TRIM]
            if values[p.TRIM_TARGET]:
                reach *= base / FULL
        if values[p.FEEDBACK_MODE] == p.DIAMETER_COMPENSATED:
            core, full = values[p.CORE_DIAMETER], values[p.FULL_DIAMETER]
            ratio = core / (core + (full - core) * values[p.DIAMETER] / FULL)
            base, reach = base * ratio, reach * ratio
        return Scan(*read_shown(values), 1000 * self.bench.outputs["output"], base, reach)

    def check(self):
        values, last, now = self.bench.device.values, self.last, self.scan()
        lowest, highest = -values[p.NEGATIVE_LIMIT], values[p.POSITIVE_LIMIT]
        self.require(3, lowest - 3 <= now.output <= highest + 3, "the output is past a limit")
        self.require(1, now.on or not now.output, "there is an output with tension off")
        stopping = self.bench.inputs["estop"]
        if stopping and not values[p.OFF_BY_ESTOP]:
            self.require(1, not now.on, "tension is on under the E-stop")
        if stopping and values[p.FEEDBACK_MODE] != p.CLOSED_LOOP:
            slower = min(last.output, 0) <= now.output <= max(last.output, 0)
            self.require(1, slower, "a speed rose under the E-stop")
        asked = self.asked_on or now.button > last.button
        if now.on and not last.on:
            self.require(6, asked, "tension came on, and nobody asked")
            if not values[p.ESTOP_IN]:
                self.check_start(values, now)
        elif now.on and lowest + 3 < now.output < highest - 3:
            self.check_step(values, last, now)

        if asked and not last.on and self.scans_since_boot != 1:
            self.latched = False
        self.require(8, values[p.TLS_HIGH] or not self.latched, "a latched trip has gone")
        if values[p.TLS_HIGH] and values[p.TLS_HIGH_MODE] == 2 and now.on:
            self.latched = True
        self.earlier = last  # the registers show the line one scan before the loop has it
        self.last, self.asked_on, self.manual_written = now, False, False
        self.set_up_scans = max(0, self.set_up_scans - 1)

    def check_start(self, values, now):
        slow = values[p.SPEED_SOFT_START] and now.line < values[p.SPEED_TRIP_POINT] - 50
        slow = slow and 1000 * self.bench.inputs["line_speed"] < values[p.SPEED_TRIP_POINT] - 50
        soft = slow or (values[p.SWITCHED_SOFT_START] and values[p.SOFT_START_IN])
        self.require(2, now.soft or not soft, "the start is not soft")
        level, highest = values[p.SOFT_START_LEVEL], values[p.POSITIVE_LIMIT]
        wanted, within = level, ROUNDING
        if not now.auto:
            wanted = 3000 if values[p.MANUAL_SOURCE] else values[p.MANUAL_SETPOINT]
            wanted = min(wanted, level) if now.soft else wanted
        elif values[p.FEEDBACK_MODE] != p.CLOSED_LOOP:
            wanted = now.base
            within += now.reach * (level / FULL if now.soft else 1) + self.line_ramp()
        elif not now.soft:
            return
        if not now.ratio:
            right = abs(now.output - min(wanted, highest)) <= within
            self.require(2, right, f"it starts at {now.output:.0f}, not {wanted:.0f}")

    def check_step(self, values, last, now):
        """The output moves by no more than the fade, the line and the PID's equation allow."""
        if now.ratio or last.ratio or now.soft > last.soft or self.manual_written:
            return
        if values[p.ESTOP_IN] and values[p.FEEDBACK_MODE] != p.CLOSED_LOOP:
            return
        period, step = self.bench.period, abs(now.output - last.output)
        most = ROUNDING + FULL / 10 * period
        if now.auto and not self.set_up_scans:
            moved = max(base_moved(last, now), base_moved(self.earlier, last))
            most += moved * (1 + 50 * values[p.TENSION_TRIM] / FULL * now.lost)
            self.require(5, step <= most or not self.blind, "the loop acted on a lost transducer")
            error = now.demand - now.tension
            change = abs(error - last.demand + last.tension)
            gain = max(now.gain, last.gain, values[p.FULL_GAIN] * values[p.DIAMETER_COMPENSATION])
            stability = min(now.stability, last.stability)
            if values[p.DIAMETER_COMPENSATION]:
                stability = min(stability, values[p.FULL_STABILITY])
            action = gain / 100 * (change + abs(error) * 1000 * period / stability)
            most += action * now.reach / FULL
        elif now.auto and values[p.FEEDBACK_MODE] != p.CLOSED_LOOP:
            most += abs(now.line - last.line) + abs(last.line - self.earlier.line)
        self.require(4, step <= most, f"the output stepped by {step:.0f}, not {most:.0f} at most")

    def line_ramp(self):
        return FULL / self.machine.spec.ramp_seconds * (self.bench.period + self.stalled_s) + 20

    def change(self, choices):
        number = self.random.choice(list(choices))
        before = self.bench.get(number)
        self.write(number, self.random.choice(choices[number]))
        return number if self.bench.get(number) != before else None

    def hold_inputs(self, levels, seconds):
        self.note(f"  {levels}")
        self.wires.held.update(levels)
        self.wait(seconds)
        for name in levels:
            del self.wires.held[name]

    @event(4)
    def start_the_line(self):
        machine = self.machine
        machine.switches.update(estop=False, hold=False, soft_start=False)
        if machine.failure or machine.finished:
            machine.zone.thread(True)
            machine.failure = ""
            if machine.finished and not machine.line_speed:
                self.write(p.TENSION_ON, 0)
                machine.new_roll()
        self.wait(0.02 + self.bench.period)
        self.write(p.AUTO, 1)
        self.asked_on = self.write(p.TENSION_ON, 1)
        machine.run, machine.speed_setting = True, self.random.choice((20, 80))

    @event(1)
    def start_with_soft_start_just_closed(self):
        self.write(p.TENSION_ON, 0)
        self.machine.switches["soft_start"] = True
        self.wait(0.1)
        self.asked_on = self.write(p.TENSION_ON, 1)

    @event(1)
    def stop_the_line(self):
        self.machine.run = False

    @event(3)
    def flip_a_switch(self):
        name = self.random.choice(("estop", "hold", "soft_start"))
        level = self.machine.switches[name] = not self.machine.switches[name]
        self.note(f"  {name} {level}")
        self.bounce(name, level)

    @event(4)
    def press_a_button(self):
        name = self.random.choice(("tension_on", "tension_off", "auto", "manual", "ratio"))
        self.bounce(name, True)
        self.hold_inputs({name: True}, 0.1)
        self.bounce(name, False)

    @event(1)
    def reset_with_a_button_held(self):
        self.wires.held["tension_on"] = True
        self.wait(0.1)
        self.random.choice((self.power_cut, self.watchdog_reset))()
        self.hold_inputs({"tension_on": True}, 0.2)

    @event(2)
    def master_changes_a_mode(self):
        self.asked_on |= self.change({p.TENSION_ON: (0, 1), p.AUTO: (0, 1)}) == p.TENSION_ON

    @event(2)
    def change_a_setpoint_or_gain(self):
        self.manual_written |= self.change(SETPOINTS | GAINS) == p.MANUAL_SETPOINT

    @event(3)
    def change_the_set_up(self):
        if self.change(SET_UP):
            self.set_up_scans = 2

    @event(1)
    def change_an_option(self):
        self.change(OPTIONS)

    @event(1)
    def recall_a_setup(self):
        self.write(p.RECALL_SETUP, self.random.choice((2, 3)))
        self.set_up_scans = 2

    @event(1)
    def reset_the_limit_switches(self):
        running = self.bench.get(p.TENSION_ON)
        if self.write(p.RESET_TLS, 1):
            self.require(8, not running, "a reset was taken with tension on")
            self.latched = False

    @event(3)
    def lose_the_transducer(self):
        self.wait()
        levels = self.random.choice(TRANSDUCER_FAULTS)
        # With sound excitation, a dead signal shows only by its fall from a tight web.
        tight = self.bench.inputs["transducer"] > 20 and self.last.on and self.scans_since_boot > 1
        held = self.bench.get(p.HOLD_IN) or self.machine.switches["hold"]
        self.blind = levels != {"transducer": 0} or (tight and not held and self.last.line > 300)
        self.hold_inputs(levels, self.random.choice((0, 0.08, 1.5)))
        self.blind = False

    @event(1)
    def stick_the_transducer(self):
        self.wires.held["transducer"] = self.bench.inputs["transducer"]
        self.wait(0.3)
        self.blind = self.bench.get(p.STUCK_TIME) > 0
        self.hold_inputs({"transducer": self.bench.inputs["transducer"]}, 0.5)
        self.blind = False

    @event(1)
    def lose_another_signal(self):
        self.wait()
        name, before = self.random.choice(("diameter", "roll_speed", "line_speed")), self.last
        sensed = not self.bench.get(p.DIAMETER_INPUT)
        true = 1000 * self.bench.inputs["diameter"]
        self.hold_inputs({name: 0}, 0.5)
        if sensed and before.on and self.last.on and min(before.grown, true) > 1000:
            kept = self.last.grown > min(before.grown, true) - 200
            self.require(5, kept, "a cut diameter sensor was believed")


def a_stop_may_speed_up(monkeypatch):
    monkeypatch.setattr(output, "toward_rest", lambda wanted, last: wanted)


def a_start_waits_for_the_soft_start_delay(monkeypatch):
    def always_running(values, state, was_on, elapsed_ms, time=modes._time_soft_start):
        time(values, state, 1, elapsed_ms)

    monkeypatch.setattr(modes, "_time_soft_start", always_running)


def no_upper_limit(monkeypatch):
    def unlimited(state, level, limited=output._limited):
        return level if limited(state, 10000) == 3000 else limited(state, level)

    monkeypatch.setattr(output, "_limited", unlimited)


def a_new_set_up_is_not_taken_over(monkeypatch):
    monkeypatch.setattr(output, "_set_up_changed", lambda values, state: 0)


def a_stall_is_integrated(monkeypatch):
    monkeypatch.setattr(wiring, "live_ms", lambda values, elapsed_ms: elapsed_ms)


def every_reading_is_believed(monkeypatch):
    monkeypatch.setattr(guards, "tension_lost", lambda *_: 0)


def a_held_button_is_a_press(monkeypatch):
    def from_open(state, at, level, rose=modes.rose):
        if at == 0 and not state[at]:  # the Tension On button
            rose(state, at, 0)
        return rose(state, at, level)

    monkeypatch.setattr(modes, "rose", from_open)


def auto_overwrites_the_manual_setpoint(monkeypatch):
    def overwrite(values, state, carry=output._carry_into_manual):
        carry(values, state)
        if values[p.MANUAL_CARRIED]:
            values[p.MANUAL_SETPOINT] = values[p.MANUAL_IN_USE]

    monkeypatch.setattr(output, "_carry_into_manual", overwrite)


def trips_are_not_kept(monkeypatch):
    monkeypatch.setattr("nipline.core.latches.keep_latched", lambda *_: None)


PLANTS = [TensionPlant]
MUTANTS = [
    (1, TensionPlant, a_stop_may_speed_up),
    (2, TensionPlant, a_start_waits_for_the_soft_start_delay),
    (3, TensionPlant, no_upper_limit),
    (4, TensionPlant, a_new_set_up_is_not_taken_over),
    (4, TensionPlant, a_stall_is_integrated),
    (5, TensionPlant, every_reading_is_believed),
    (6, TensionPlant, a_held_button_is_a_press),
    (7, TensionPlant, auto_overwrites_the_manual_setpoint),
    (8, TensionPlant, trips_are_not_kept),
]
