"""The winder on its web machines, in each configuration and in torque mode, with drawn options."""

import functools

from host_tests.modbus import request
from host_tests.transitions.plant import Plant, event
from nipline.blocks import analog_output, fault_stop, pid, signal_hold
from nipline.core import common, contacts, scheduler
from nipline.devices.winder import parameters as p
from nipline_tools import Bench
from nipline_tools.devices.winder.describe import machine_for
from nipline_tools.devices.winder.machine import WebMachine
from nipline_tools.devices.winder.machine_spec import CONFIGURATIONS, spec_for
from nipline_tools.devices.winder.procedure import GENERIC, commission, commission_described
from nipline_tools.devices.winder.simulation import DESCRIBED

VOLT_STEP = 10 / 4095
LOWEST_VOLTS, HIGHEST_VOLTS = 0.1, 11.0  # of a sensor with a live zero
SEEN = (
    *(p.DI_STATUS, p.FAULT_CAUSES, p.START_HELD, p.PICKUP_PHASE, p.TUNE_PHASE, p.PID_ERROR),
    *(p.PID_OUTPUT, p.INTEGRAL_STATUS, p.DERIVATIVE_STATUS, p.PID_FEEDBACK, p.DIAMETER, p.PID_TRIM),
    *(p.PROPORTIONAL_GAIN, p.GATE_OUTPUT + 3, p.DI_STATUS + 2, p.EXTERNAL_DIAMETER_RATIO),
    *(p.PICKUP_ENABLE, p.GAIN_SHARE, p.FEED_FORWARD),
    *(p.WINDING_UNDER, p.TENSION_DEMAND, p.STOP_LINE, p.INTEGRAL_TIME, p.TENSION_RAMP_TIME),
)
JOG_HELD_S = 0.45


@functools.cache
def commissioned_flash(configuration, unwind):
    bench = Bench("winder", scan_ms=10)
    if described := DESCRIBED.get(configuration):
        commission_described(bench, machine_for(described), described)
    else:
        commission(bench, WebMachine(spec_for(configuration, unwind)), configuration)
    return bench.board.storage.blobs


class WinderPlant(Plant):
    """Input 3 fires gate 4, a one shot, through a link. It may be the Fault Reset button too."""

    device = "winder"
    scan_periods = (1, 5, 10, 10, 20, 20, 20, 20)
    contacts = ("di1", "di2", "di3", "di4")

    def commission(self):
        bench, random = self.bench, self.random
        self.episode_s = 6000 * bench.period
        self.configuration = random.choice((*CONFIGURATIONS, *DESCRIBED))
        unwind = random.random() < 0.5
        bench.board.storage.blobs |= commissioned_flash(self.configuration, unwind)
        bench.power_cycle()
        if described := DESCRIBED.get(self.configuration):
            machine = machine_for(described, self.seed)
        else:
            machine = WebMachine(spec_for(self.configuration, unwind), self.seed)
        bench.machine = machine
        machine.new_roll()
        self.live_zero = ["ai1"] * (machine.spec.analog == "diameter")
        self.live_zero += ["ai2"] * (machine.spec.feedback == "dancer")
        settings = {p.GATE_MODE + 3: 27, p.GATE_B + 3: 1}
        if not described:
            settings[p.DI_DESTINATION + 2] = random.choice((0, p.FAULT_RESET))
            settings |= self._real_units(machine.spec)
        settings |= {p.DI_DESTINATION + 3: p.WIND_UNDER, p.STOP_LENGTH: random.randrange(100)}
        settings |= {p.LINK_SOURCE + 38: p.DI_STATUS + 2, p.LINK_DESTINATION + 38: p.GATE_A + 3}
        for name in self.live_zero:
            settings[p.AI_LOWEST_VOLTAGE + int(name[2]) - 1] = round(100 * LOWEST_VOLTS)
            settings[p.AI_HIGHEST_VOLTAGE + int(name[2]) - 1] = round(100 * HIGHEST_VOLTS)
        for number, value in self._options().items():
            settings[number] = value * (random.random() < 0.6)
        for number, value in {**settings, p.SAVE: 1}.items():
            assert bench.set(number, value) == 0, number
        bench.run(0.3)
        self.master_present = self.jog_released = False
        self.jog_until = self.shaped_since = self.goal_changed_at = 0.0
        self.must_wait = self.fresh = self.usual_before = self.retuned_before = False
        self.last = self._seen()
        return machine

    @staticmethod
    def _real_units(spec):
        sizes = {p.CORE_SIZE: spec.core_diameter, p.FULL_ROLL_SIZE: spec.full_diameter}
        sizes |= {p.WEB_THICKNESS: 1000 * spec.thickness, p.TOP_SPEED: 0.06 * spec.top_speed}
        return {number: round(10000 * size) for number, size in sizes.items()} | {
            p.SET_TENSION: 500
        }

    def _options(self):
        switches = (p.WEB_WATCH_ENABLE, p.SENSOR_WATCH_ENABLE, p.START_INTERLOCK, p.PICKUP_ENABLE)
        switches += (p.DIAMETER_GUARD_ENABLE, p.DIAMETER_ONE_WAY, p.COAST_COUNT_ENABLE)
        switches += (p.ROLL_MEMORY_ENABLE, p.TUNE_ENABLE, p.RECORDER_ENABLE)
        switches += (p.FEED_FORWARD_ENABLE, p.LEARNING_ENABLE, p.RUNOUT_ENABLE)
        model = {p.DEAD_TIME: 20, p.CORE_LAG: 20, p.FULL_ROLL_LAG: 60, p.DRIVE_RESET_TIME: 200}
        model |= {p.FULL_ROLL_GAIN_SHARE: 50, p.FEEDBACK_RATE: 500, p.LOOP_DEAD_TIME: 10}
        levels = {p.AO_BIAS: 100, p.LEAST_PULSE_RATE: 5, p.STUCK_WATCH_INTEGRAL: 5000}
        levels |= {p.JOG_SPEED: 500, p.STALL_TENSION: 6000, p.TENSION_RAMP_TIME: 50}
        levels[p.TAPER_CURVE] = 1 + self.seed % 2
        switches += (p.REAL_UNITS_ENABLE, p.LENGTH_ENABLE, p.OVER_UNDER_ENABLE)
        if self.bench.get(p.AO_MODE):  # where the Bias is an offset
            del levels[p.AO_BIAS]
        return dict.fromkeys(switches, 1) | levels | model

    def save(self):
        self.write(p.SAVE, 1)
        while self.bench.get(p.SAVE_STATUS):
            self.wait()

    def reset(self, cause, off_s):
        if self.random.random() < 0.3:
            self.wires.held["di3"] = True
        super().reset(cause, off_s)

    def restarted(self):
        self.fresh, self.usual_before = True, False
        self.must_wait = bool(self.bench.get(p.START_INTERLOCK))
        self.jog_until, self.jog_released = 0.0, False

    def wait(self, seconds=0):
        while self.master_present and seconds > 0.4:
            self.bench.port(0).hear(request(3, p.PID_OUTPUT - 1, 1))
            super().wait(0.4)
            self.bench.port(0).sent.clear()
            seconds -= 0.4
        super().wait(seconds)

    def write(self, number, value):
        taken = super().write(number, value)
        if number == p.FAULT_RESET and taken:
            self.require(8, not self.last[p.DI_STATUS], "Fault Reset was taken while running")
            self.last[p.FAULT_CAUSES] = 0
        if number == p.JOG and taken:
            now = self.bench.time
            goes_on = now < self.jog_until + self._stall_s + self.stalled_s
            self.require(6, not value or goes_on or self.jog_released, "a held word began a jog")
            self.jog_until = now + (JOG_HELD_S if value else 0.01) * bool(value or goes_on)
            self.jog_released = not value
        if number in (p.LENGTH_RESET, p.LENGTH_ENABLE, p.STOP_LENGTH):
            self.goal_changed_at = self.bench.time
        if number == p.REAL_UNITS_ENABLE:  # which settings are driven shows only later
            self._read_settings, self._settings = len, len(self.bench.device.values)
            self.wait(0.1)
            self.accept_settings()
        return taken

    def _seen(self):
        values = self.bench.device.values
        return {number: values[number] for number in SEEN}

    def check(self):
        values, now, last = self.bench.device.values, self._seen(), self.last
        volts = self.bench.outputs["ao1"]
        rest_volts = values[p.AO_BIAS] / 1000
        run = now[p.DI_STATUS]
        reverse_volts = self.bench.outputs["ao2"] * values[p.AO_MODE]
        is_brake = values[p.TORQUE_MODE] == p.BRAKE
        at_rest = volts + reverse_volts <= rest_volts + VOLT_STEP or is_brake
        jogging = self.bench.time <= self.jog_until + 2 * self.bench.period + self.stalled_s

        if jogging and not run and not now[p.FAULT_CAUSES]:
            most = values[p.JOG_TORQUE] if values[p.TORQUE_MODE] else 500
            gentle = volts + reverse_volts <= rest_volts + most / 1000 + VOLT_STEP or is_brake
            self.require(3, gentle, f"a jog gives the drive {volts:.2f} V")
        elif not run or now[p.FAULT_CAUSES]:
            self.require(1, at_rest, f"stopped or faulted, and the drive gets {volts:.2f} V")
        self.must_wait &= bool(run)
        if self.must_wait:
            moves = not at_rest or self.bench.outputs["do1"]
            self.require(2, not moves, "it started with Run closed since before the reset")
        elif run and not now[p.FAULT_CAUSES] and (self.fresh or not last[p.DI_STATUS]):
            self._check_start(values)

        self.require(3, volts >= rest_volts - VOLT_STEP, f"{volts:.2f} V is below the Bias")
        trim = max(abs(now[p.PID_TRIM]), abs(last[p.PID_TRIM]))
        self.require(3, abs(now[p.PID_OUTPUT]) <= trim, "the loop's output is past its trim")
        self.require(3, abs(now[p.FEED_FORWARD]) <= trim, "the feed-forward is past the trim")
        self.require(1, run or not now[p.FEED_FORWARD], "stopped, and the feed-forward acts")

        pressed = now[p.DI_STATUS + 2] and not last[p.DI_STATUS + 2] and not self.fresh
        if last[p.FAULT_CAUSES] & ~now[p.FAULT_CAUSES]:
            self.require(8, pressed and not run, "a fault cleared with no reset at rest")
        if not now[p.TENSION_RAMP_TIME]:
            self.shaped_since = self.bench.time
        if run and last[p.DI_STATUS] and not self.fresh:
            self._check_roll(values, now, last)
        if self.fresh:
            self.require(6, not now[p.GATE_OUTPUT + 3], "a held contact fired a one shot")
        elif run and last[p.DI_STATUS] and not now[p.FAULT_CAUSES] and not last[p.START_HELD]:
            self._check_running(values, now, last)
        else:
            self.usual_before = False
        self.last, self.fresh = now, False

    def _check_roll(self, values, now, last):
        time = self.bench.time
        self.require(4, now[p.WINDING_UNDER] == last[p.WINDING_UNDER], "the roll reversed in Run")
        if values[p.COUNT_RESET] or values[p.START_HELD]:
            self.goal_changed_at = time
        if last[p.STOP_LINE] and time > self.goal_changed_at + 0.7:
            self.require(8, now[p.STOP_LINE], "Stop Line let go of a running line")
        if time > self.shaped_since + 0.7:  # a step of the ramp is a tenth of a second at the most
            step = abs(now[p.TENSION_DEMAND] - last[p.TENSION_DEMAND])
            self.require(4, step <= 2 * 10000 / now[p.TENSION_RAMP_TIME], "the tension stepped")

    def _check_start(self, values):
        setpoint = values[p.PID_SETPOINT]
        armed = values[p.PICKUP_ENABLE] and (self.fresh or self.last[p.PICKUP_ENABLE])
        if armed and abs(values[p.PID_FEEDBACK] - setpoint) > 400:
            gentle = abs(values[p.PID_OUTPUT]) <= values[p.PICKUP_SPEED]
            self.require(2, gentle and values[p.PICKUP_PHASE], "a start skipped the pick-up")

    def _check_running(self, values, now, last):
        def change(number):
            return abs(now[number] - last[number])

        # With a request on the line, a scan may wait for the reply, and two then come in one step.
        period_ms = 1000 * self.bench.period * (2 if self.master_present or self.stalled_s else 1)
        retuned = change(p.PID_TRIM) or change(p.PROPORTIONAL_GAIN) or change(p.GAIN_SHARE)
        usual = not any(seen[n] for seen in (now, last) for n in (p.PICKUP_PHASE, p.TUNE_PHASE))
        if usual and self.usual_before:
            # What the error explains: a period of the integral, and its own change times the gain.
            time_ms = min(now[p.INTEGRAL_TIME], last[p.INTEGRAL_TIME])
            integral = abs(now[p.PID_ERROR]) * period_ms / time_ms + 2
            gain = max(now[p.PROPORTIONAL_GAIN], last[p.PROPORTIONAL_GAIN]) / 100
            terms = integral + gain * change(p.PID_ERROR) + change(p.DERIVATIVE_STATUS)
            room = abs(now[p.INTEGRAL_STATUS]) < 9000 and abs(now[p.PID_ERROR]) * gain < 9000
            room &= abs(now[p.PID_OUTPUT]) < abs(
                now[p.PID_TRIM]
            )  # else the limit has the last word
            if self.stalled_s and not retuned and not self.retuned_before:
                self.require(4, change(p.INTEGRAL_STATUS) <= integral, "a stall was integrated")
            elif room and self.configuration != GENERIC:
                allowed = terms * max(abs(seen[p.PID_TRIM]) for seen in (now, last)) / 10000 + 2
                self.require(4, change(p.PID_OUTPUT) <= allowed, "the loop's output stepped")
        self.usual_before, self.retuned_before = usual, retuned

        for name, number in ("ai1", p.EXTERNAL_DIAMETER_RATIO), ("ai2", p.PID_FEEDBACK):
            lost = not LOWEST_VOLTS - 0.01 < self.bench.inputs[name] < HIGHEST_VOLTS + 0.01
            if lost and name in self.live_zero and values[p.SENSOR_WATCH_ENABLE]:
                self.require(5, not change(number), f"a lost {name} was believed")
        if values[p.DIAMETER_GUARD_ENABLE] and not values[p.COUNT_RESET]:
            most = values[p.DIAMETER_RATE_LIMIT] * period_ms / 1000 + 1
            self.require(5, change(p.DIAMETER) <= most, "a guarded diameter jumped")

    @event(8)
    def start_or_mend(self):
        """As an operator does: mend the wires, thread the web, reset the fault, and run."""
        machine = self.machine
        self.wires.held.clear()
        if machine.failure or machine.section.length_left < 1 or self.bench.get(p.FAULT):
            self.emergency_stop()
            self.wait(0.6)
            machine.new_roll()
            self.wait(0.2)
            if not self.write(p.FAULT_RESET, 1):
                self.wires.held["di3"] = True
                self.wait(0.1)
                del self.wires.held["di3"]
        if self.random.random() < 0.3 and machine.stopped:
            machine.section.span.stretch = -self.random.uniform(0, 0.15)  # slack
        if machine.stopped:
            self.bounce("di1", True)
        machine.run = not machine.failure

    @event(2)
    def stop(self):
        self.machine.run = False

    @event(1)
    def emergency_stop(self):
        self.machine.run, self.machine.line.value = False, 0.0
        self.bounce("di1", False)

    @event(1)
    def run_opens_at_speed(self):
        self.wires.held["di1"] = False

    @event(2)
    def change_speed(self):
        self.machine.speed_setting = self.random.choice((0, 20, 50, 90))

    @event(1)
    def break_or_slip(self):
        self.random.choice((self.machine.break_web, self.machine.disturb))()

    @event(3)
    def lose_a_sensor(self):
        name = self.random.choice(("ai1", "ai2", "ai2", "freq1"))
        stuck = self.bench.inputs[name]
        self.wires.held[name] = self.random.choice((0.0, stuck, 0.0 if name == "freq1" else 12.0))
        self.note(f"  {name} at {self.wires.held[name]:.2f}")
        if self.random.random() < 0.7:
            self.wait(self.random.uniform(0, 0.1))
            del self.wires.held[name]

    @event(2)
    def hold_or_release_a_button(self):
        name = self.random.choice(("di2", "di3", "di3", "di4"))
        level = not self.bench.inputs[name]
        self.bounce(name, level)
        self.wires.held[name] = level

    @event(1)
    def reset_the_fault(self):
        self.write(p.FAULT_RESET, 1)

    @event(5)
    def change_a_setting(self):
        random, get = self.random, self.bench.get
        gain, trim = get(p.PROPORTIONAL_GAIN), get(p.PID_TRIM)
        choices = {
            p.PROPORTIONAL_GAIN: min(1000, max(20, gain * random.uniform(0.5, 2))),
            p.PID_TRIM: random.choice((500, 1000, 2000)) * (1 if trim > 0 else -1),
            p.INTEGRAL_TIME: random.choice((300, 1000, 5000)),
            p.TENSION_SETPOINT: random.randrange(3000, 7000),
            p.TAPER_PERCENTAGE: random.randrange(3000),
            p.CORE_DIAMETER: get(p.CORE_DIAMETER),
            p.AO_SOURCE: get(p.AO_SOURCE),
            common.CONTACT_DEBOUNCE: random.choice((5, 20)),
        }
        if self.configuration == GENERIC:
            del choices[p.PID_TRIM]
        number = random.choice(list(choices))
        self.write(number, int(choices[number]))
        self.wait()

    @event(1)
    def switch_an_option(self):
        number, on = self.random.choice(list(self._options().items()))
        self.write(number, on * (not self.bench.get(number)))
        self.wait(3 * self.bench.period)

    @event(1)
    def preset_or_tune(self):
        commands = (p.PRESET_DIAMETER, 2000), (p.TUNE_START, 1), (p.LEARNING_CLEAR, 1)
        self.write(*self.random.choice(commands))

    @event(3)
    def jog(self):
        """A master that may forget to begin with a 0, or to end with one."""
        random = self.random
        if random.random() < 0.5:
            self.emergency_stop()
            self.wait(0.7)
        for value in [0] * (random.random() < 0.7) + [1] * random.randrange(1, 5):
            self.write(p.JOG, value)
            self.wait(random.choice((0, 0.1, 0.25, 0.6)))
        if random.random() < 0.5:
            self.write(p.JOG, 0)

    @event(1)
    def set_a_length(self):
        self.write(*self.random.choice(((p.LENGTH_RESET, 1), (p.STOP_LENGTH, 30))))

    @event(1)
    def master_leaves_or_returns(self):
        self.master_present = not self.master_present
        self.write(p.BUS_LOSS_ACTION, self.random.randrange(3))


def replace_code(monkeypatch, function, by):
    monkeypatch.setattr(function, "__code__", by.__code__)


def no_fault_stop(monkeypatch):
    real = fault_stop.step

    def step(values, pins, state, elapsed_ms):
        values[pins[fault_stop.CAUSES]] = 0
        real(values, pins, state, elapsed_ms)

    monkeypatch.setattr(fault_stop, "step", step)


def no_interlock(monkeypatch):
    monkeypatch.setattr("nipline.devices.winder.additions.interlock.attach", lambda winder: None)


def no_floor_at_the_bias(monkeypatch):
    real = analog_output.step

    def step(values, pins, state, elapsed_ms):
        pins[analog_output.MIRROR], values[p.UNREAD] = p.UNREAD, -1
        real(values, pins, state, elapsed_ms)

    monkeypatch.setattr(analog_output, "step", step)


def no_frozen_time(monkeypatch):
    monkeypatch.setattr(scheduler, "_MOST_PERIODS_LATE", 10**6)


def no_rebalance(monkeypatch):
    monkeypatch.setattr(pid, "rebalance", lambda *_: None)


def no_debounce(monkeypatch):
    replace_code(monkeypatch, contacts.debounce, lambda values, contacts, elapsed_ms: None)


def no_signal_hold(monkeypatch):
    real = signal_hold.step

    def step(values, pins, state, elapsed_ms):
        real(values, pins, state, elapsed_ms)
        values[pins[signal_hold.BELIEVED]] = values[pins[signal_hold.COUNTS]]

    monkeypatch.setattr(signal_hold, "step", step)


def no_afresh_gates(monkeypatch):
    monkeypatch.setattr("nipline.blocks.gate.start_afresh", lambda state: None)


def no_refusal_record(monkeypatch):
    monkeypatch.setattr("nipline.core.table.Table.refuse", lambda table, number, cause: cause)


def no_jog_timeout(monkeypatch):
    monkeypatch.setattr("nipline.devices.winder.additions.drive_output._HELD_MS", 10**6)


def no_latches(monkeypatch):
    monkeypatch.setattr("nipline.core.latches.keep_latched", lambda *_: None)


PLANTS = [WinderPlant]
MUTANTS = [
    (rule, WinderPlant, take_out)
    for rule, take_outs in {
        1: [no_fault_stop, no_jog_timeout],
        2: [no_interlock],
        3: [no_floor_at_the_bias],
        4: [no_frozen_time, no_rebalance],
        5: [no_debounce, no_signal_hold],
        6: [no_afresh_gates],
        7: [no_refusal_record],
        8: [no_latches],
    }.items()
    for take_out in take_outs
]
