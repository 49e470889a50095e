"""The rotary follower on a sheeter, in each of its six modes."""

from dataclasses import replace

from host_tests.transitions.plant import Plant, event
from nipline.core.table import Table
from nipline.devices.rotary import device, feedback, reference, selection, states, trim
from nipline.devices.rotary import parameters as p
from nipline_tools.devices.rotary import simulation

STOPS = (p.R_STOPPED, p.F_STOPPED)
SETTLED_S = 3


class RotaryPlant(Plant):
    device = "rotary"
    scan_periods = (*[50] * 28, 20, 10, 5, 1)
    mean_pause_s = 1.0
    position_reset_share = 0.5
    contacts = ("run", "r_stop", "jog", "select_a", "position_reset", "batch_initiate")
    not_settings = (p.DIRECT_COMMAND,)  # the manual clears it outside direct mode

    def commission(self):
        bench, random = self.bench, self.random
        self.episode_s = min(120, 5000 * bench.period)
        job = simulation.CONFIGURATIONS[random.randint(1, 6)]
        self.build = replace(job.build, drive_error=random.uniform(-0.05, 0.05))
        self.job = replace(job, build=self.build)
        lag_ms = 10 + 1000 * bench.period  # the gains are those of docs/rotary.md for it
        self.gain = round(30000 / lag_ms)
        settings = simulation.settings_for(self.job) | {
            p.CONTROL_MODE: random.choice((job.mode, job.mode, p.MASTER)),
            p.GAIN: self.gain,
            p.INTEGRAL: round(500000 / lag_ms**2),
            p.OUTPUT_FORMAT: random.randint(1, 2),
            p.MASTER_SETPOINT: 1000,
            p.MASTER_MAXIMUM: random.choice((1000, 1100, 3600)),
            p.ACCELERATION_TIME: random.choice((10, 20)),
            p.DECELERATION_TIME: random.choice((10, 20)),
            p.RUN_INTERLOCK: random.randint(0, 1),
        }
        machine = simulation.machine_for(bench, self.job, self.seed)
        simulation.enter(bench, settings)
        bench.settle()
        machine.speed = job.speed
        machine.press("run")
        self.cutter = machine.cutter
        self.rpm_per_bit = settings[p.FOLLOWER_MAXIMUM_RPM] / 3686
        self.ramp_step = 2000 * bench.period / self.rpm_per_bit  # bits a scan, at the fastest
        self.rpm_per_hz = 60 / settings[p.FOLLOWER_PPR]
        self.fault = self.may_reset = self.must_open = False
        self.ceiling = settings[p.MASTER_MAXIMUM]
        self.dead_s = self.rpm = 0.0
        self.restarted()
        return machine

    def restarted(self):
        self.bits, self.state = 0, p.F_STOPPED
        self.dead_s = 0.0

    def check(self):
        bench = self.bench
        values, inputs = bench.device.values, bench.inputs
        bits, state = abs(values[p.DAC_OUTPUT]), values[p.CONTROL_STATE]
        rpm = abs(self.cutter.follower.hertz) * self.rpm_per_hz
        running = state == p.RUNNING
        master = running and values[p.CONTROL_MODE] == p.MASTER
        dead = "feedback" in self.wires.held

        if state in STOPS:
            self.require(1, bits <= self.bits, "the command rose in a stop")
            self.require(1, bits == 0 or inputs["f_stop"], "F-stop left a command")
            if self.state == p.RUNNING and values[p.CONTROL_MODE] != p.DIRECT and not dead:
                fastest = 1.1 * max(rpm, self.rpm) + 250  # the measured speed is 8 ms old
                fine = bits * self.rpm_per_bit <= fastest or self.stalled_s or self.dead_s
                self.require(1, fine, f"R-stop drives a shaft at {rpm:.0f} RPM with {bits} bits")
        elif self.state in STOPS and self.bits == 0 and (master or state == p.JOGGING):
            self.require(
                2, bits < 2 * self.ramp_step + 30 or rpm > 10, f"it started with {bits} bits"
            )

        if self.must_open:
            self.require(2, state in STOPS, "an input that was never opened started it")
            self.must_open = inputs["run"] or inputs["jog"]
        if not master or abs(values[p.DAC_OUTPUT] - values[p.TRIM_OUTPUT]) < (
            values[p.MASTER_MAXIMUM] / self.rpm_per_bit
        ):
            self.ceiling = values[p.MASTER_MAXIMUM] if master else 3600
        self.ceiling = max(self.ceiling, values[p.MASTER_MAXIMUM])
        if master and rpm > self.rpm and self.cutter.build is self.build:
            self.require(3, rpm < 1.07 * self.ceiling + 10, f"{rpm:.0f} RPM is past CP-21")
        self.require(3, values[p.DAC_OUTPUT] >= 0 or values[p.OUTPUT_FORMAT] == 2, "below 0 V")
        if self.stalled_s and state == self.state and state in (p.JOGGING, p.R_STOPPED):
            self.require(4, abs(bits - self.bits) <= self.ramp_step + 1, "a stall stepped the ramp")

        closed_loop = running and values[p.CONTROL_MODE] != p.DIRECT
        lately_dead = dead or self.dead_s  # the fault shows a scan after its time is up
        self.dead_s = self.dead_s + bench.period if dead and closed_loop and bits > 150 else 0.0
        self.require(5, self.dead_s < 1.1, "it runs on with no feedback")
        if self.dead_s > 0.1:
            feedforward = abs(values[p.DAC_OUTPUT] - values[p.TRIM_OUTPUT])
            self.require(5, bits <= 1.13 * feedforward + 2, "the loop acts on dead feedback")

        fault = values[p.FEEDBACK_FAULT]
        if self.fault and not fault and not self.may_reset:
            held = self.scans_since_boot == 1 and inputs["position_reset"]
            self.require(6 if held else 8, False, "the fault cleared by itself")
        self.require(8, not fault or state == p.F_STOPPED, "it runs with a fault")
        self.require(5, self.fault or not fault or lately_dead, "a sound encoder was called dead")
        self.bits, self.state, self.rpm, self.fault = bits, state, rpm, fault

    def save(self):
        self.work("f_stop", False)
        self.wait(0.4)
        self.work("f_stop", True)

    def reset(self, cause, off_s):
        held = self.bench.inputs["run"] or self.bench.inputs["jog"]
        stays = held and "run" in self.wires.held
        self.must_open = False
        super().reset(cause, off_s)
        if stays and (cause == device.WATCHDOG or self.bench.get(p.RUN_INTERLOCK)):
            self.require(2, self.state in STOPS, "a Run that was never opened started it")
            self.must_open = True

    def work(self, name, level):
        """A switch, which bounces and then stays."""
        self.bounce(name, level)
        self.wires.held[name] = level
        self.wait(0.01 + 2 * self.bench.period)

    def steady(self):
        """Whether it has run for a while at one speed, with nothing to correct."""
        bench, seen = self.bench, []
        for _ in range(8):
            self.wait(0.05)
            seen.append(self.bits)
            if self.state != p.RUNNING or abs(bench.get(p.POSITION_ERROR)) > 5:
                return False
        return max(seen) - min(seen) < 20 and "feedback" not in self.wires.held

    @event(8)
    def start(self):
        if self.fault:
            self.mend()
        self.work("jog", False)
        self.work("run", False)
        if self.bench.get(p.CONTROL_MASK):
            self.write_command(p.START)
        self.work("run", True)
        if self.random.random() < 0.5:
            self.work("run", False)

    @event(3)
    def stop(self):
        name = self.random.choice(("r_stop", "r_stop", "f_stop"))
        self.work(name, False)
        self.random.choice((self.wait, self.stalled_scan))()
        self.wait(self.random.choice((0, 1)))
        self.work(name, True)

    @event(1)
    def jog(self):
        self.work("run", False)
        self.stop()
        self.work("jog_reverse", self.random.random() < 0.3)
        self.write(p.JOG_SETPOINT, self.random.choice((50, 1500)))
        self.work("jog", True)
        self.wait(0.1)
        self.stalled_scan()

    def write_command(self, code):
        self.note(f"  command {code}")
        self.bench.set(p.CONTROL_COMMAND, code)

    @event(1)
    def host_takes_or_leaves_control(self):
        self.write(p.CONTROL_MASK, self.random.choice((0, 0, 1)))
        if not self.must_open:
            self.write_command(self.random.choice((p.FAST_STOP, p.RAMP_STOP, p.START)))

    @event(2)
    def line_speed(self):
        self.machine.speed = self.job.speed * self.random.choice((0, 0, 0.3, 1, 1, 1.3))

    @event(2)
    def new_setting(self):
        draw = self.random.choice
        number, choices = draw(
            (
                (p.CONTROL_MODE, (self.job.mode, p.MASTER, p.DIRECT)),
                (p.MASTER_SETPOINT, (-900, 0, 500, 1000, 2000)),
                (p.MASTER_MAXIMUM, (1000, 2000)),
                (p.DIRECT_COMMAND, (-500, 1000)),
                (p.SYNC_PHASE, (-2000, 0, 2000)),
                (p.LEAD_DIVIDE, (1,)),
            )
        )
        if self.write(number, draw(choices)) and number == p.MASTER_MAXIMUM:
            self.ceiling = 3600  # until the ramp has come down to it

    @event(1)
    def other_length(self):
        self.work("select_a", self.random.random() < 0.3)

    @event(2)
    def new_gain_or_point(self):
        bench = self.bench
        if not self.steady() or bench.get(p.CONTROL_MODE) in (p.SYNC_ROTARY, p.SYNC_WEB):
            return
        before = self.bits
        if self.random.random() < 0.5:
            self.write(p.GAIN, self.random.choice((self.gain, self.gain // 2)))
            self.wait()
            self.require(4, abs(self.bits - before) < 60, "a new gain stepped the command")
            return
        ratio = bench.get(p.ACTIVE_SCALE)
        digits = self.random.choice(("68", "680", "6800"))
        for key in "code_select", "1", "5", "enter", "3", "7", "point", *digits, "enter":
            for down in True, False:
                bench.inputs["key_" + key] = down
                for _ in range(2 + round(0.04 / bench.period)):
                    bench.step()
                    self.check()
        self.accept_settings()
        self.require(4, bench.get(p.ACTIVE_SCALE) == ratio, "the same length gave a new ratio")

    @event(2)
    def overload(self):
        self.cutter.build = replace(self.build, friction=1.05 * self.build.torque_limit)
        self.wait(0.2)
        if self.random.random() < 0.4:
            self.stop()
        self.cutter.build = self.build

    @event(2)
    def lost_feedback(self):
        if not self.fault and self.random.random() < self.position_reset_share:
            self.work("position_reset", True)
        self.wires.held["feedback"] = 0
        self.wait(self.random.choice((0.05, 0.5, 2, 2)))
        if self.fault:
            self.random.choice((self.power_cut, self.watchdog_reset, self.wait))()
        self.wait()
        del self.wires.held["feedback"]
        self.dead_s = self.bench.period  # the measured speed takes a moment to come back
        self.wait(0.05)

    @event(1)
    def mend(self):
        self.may_reset = True
        if self.random.random() >= self.position_reset_share:
            self.write(p.FAULT_RESET, 1)
        else:
            self.work("position_reset", False)
            self.work("position_reset", True)
        self.wait()
        self.may_reset = False

    @event(1)
    def lost_web_sensor(self):
        name = self.random.choice(("lead", "lead_sync", "feedback_sync"))
        self.wires.held[name] = 0 if name == "lead" else self.random.random() < 0.5
        self.wait(self.random.uniform(0, 3))
        del self.wires.held[name]

    @event(2)
    def hand_passes_an_eye(self):
        self.machine.speed = 0
        self.wait(SETTLED_S)
        if (
            self.steady()
            and self.bench.get(p.CONTROL_MODE) < p.MASTER
            and not self.cutter.lead.hertz
        ):
            before = self.cutter.follower.lines
            name = self.random.choice(("lead_sync", "feedback_sync"))
            for level in False, True, False:
                self.wires.held[name] = level
                self.wait(0.1)
            del self.wires.held[name]
            moved = abs(self.cutter.follower.lines - before)
            self.require(5, moved < 20, f"a pulse at rest moved the follower {moved:.0f} lines")
        self.machine.speed = self.job.speed


def stop_from_the_command(monkeypatch):
    monkeypatch.setattr(states, "toward_rest", lambda measured, command: command)


def no_wait_for_run_to_open(monkeypatch):
    original = states._next_state

    def next_state(values, state, present):
        values[p.INHIBIT] = 0
        return original(values, state, present)

    monkeypatch.setattr(states, "_next_state", next_state)


def no_master_limits(monkeypatch):
    monkeypatch.setattr(trim, "_within_master_limits", lambda values, state, speed, ms: speed)


def ramp_through_a_stall(monkeypatch):
    monkeypatch.setattr(reference, "live_ms", lambda values, elapsed_ms: elapsed_ms)


def no_feedback_watch(monkeypatch):
    monkeypatch.setattr(feedback, "step", lambda *_: None)


def first_level_is_an_edge(monkeypatch):
    def rose(state, at, level):
        before, state[at] = state[at], level
        return int(level > before)

    monkeypatch.setattr(selection, "rose", rose)


def refusals_not_shown(monkeypatch):
    monkeypatch.setattr(Table, "refuse", lambda self, number, cause: cause)


def fault_not_kept(monkeypatch):
    monkeypatch.setattr("nipline.core.latches.keep_latched", lambda *_: None)


class _Unheld(RotaryPlant):
    """Position Reset is never left closed, so that a lost latch is not taken for its edge."""

    position_reset_share = 0


PLANTS = [RotaryPlant]
MUTANTS = [
    (1, RotaryPlant, stop_from_the_command),
    (2, RotaryPlant, no_wait_for_run_to_open),
    (3, RotaryPlant, no_master_limits),
    (4, RotaryPlant, ramp_through_a_stall),
    (5, RotaryPlant, no_feedback_watch),
    (6, RotaryPlant, first_level_is_an_edge),
    (7, RotaryPlant, refusals_not_shown),
    (8, _Unheld, fault_not_kept),
]
