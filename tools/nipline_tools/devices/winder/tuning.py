"""Following an auto-tune. The unit runs it and keeps it safe; this only asks, watches and tells."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from nipline.core import common
from nipline.devices.winder import parameters as p
from nipline_tools.client import Unit, refusals
from nipline_tools.client.errors import ExceptionReply
from nipline_tools.errors import InvalidInput, NiplineError

_POLL_S = 0.02
_MOST_POLLS = 100
_ALIVE_S = 0.05  # well within the shortest link timeout
_STATUS = range(p.TUNE_PHASE, p.TUNE_TARGET + 1)
_GAINS = (p.PROPORTIONAL_GAIN, p.INTEGRAL_TIME, p.INTEGRAL_MODE, p.DERIVATIVE_LEVEL, p.PID_TRIM)
_STANDARD = 1
# The settings of the drive's model, and where the unit shows what Keep would write to each.
_MODEL = {
    p.DERIVATIVE_RESPONSE: p.TUNED_DERIVATIVE_RESPONSE,
    **{p.DEAD_TIME + n: p.TUNED_DEAD_TIME + n for n in range(6)},
}

_ADVICE = {
    p.TUNE_WAITING: " Close Run, but keep the line at rest until this says Holding.",
    p.TUNE_HOLDING: " Bring the line to a steady speed, between 5 and 90 %.",
}

# By Tune Result.
_ENDINGS = (
    "the unit has restarted, or did not take the start",
    "it was kept from elsewhere",
    "it was aborted",
    "Run opened",
    f"the feedback reached a limit (P{p.TUNE_LOW_LIMIT}, P{p.TUNE_HIGH_LIMIT})",
    "a fault is latched",
    f"the unit heard no request for its link timeout (P{p.TUNE_LINK_TIMEOUT})",
    f"a step took longer than P{p.TUNE_TIMEOUT}; the line must run steadily, at 5 % or more",
    "the feedback did not answer; check the web, the drive, the trim and that the PID is enabled",
    "the gains that it found failed their test",
    "the sign is wrong, and a one-way output cannot reverse; swap the feedback's Bias and Gain",
    "an input or a link drives one of the gains or the trim, so they cannot be stored",
)


@dataclass
class Response:
    """A step test: the feedback and the setpoint, in % from the usual setpoint."""

    seconds: list[float] = field(default_factory=list)
    feedback: list[float] = field(default_factory=list)
    target: list[float] = field(default_factory=list)
    error: float | None = None
    """The mean, as the unit measured it. None if the test was left out or cut short."""


@dataclass
class Trial:
    """What the unit is now trying. Settings are raw, by parameter number."""

    old: dict[int, int]
    new: dict[int, int]
    before: Response
    after: Response

    @property
    def remark(self) -> str:
        if self.new[p.PID_TRIM] != self.old[p.PID_TRIM]:
            return "The old sign was wrong, so the old gains were not tested: they would run away."
        if self.before.error is None:
            return "The old gains swing, or are far higher, so a whole step on them was not safe."
        if self.before.error < (self.after.error or 0):
            return "The old gains followed the step better."
        return ""

    def rows(self, unit: Unit) -> list[tuple[str, str, str]]:
        """Each is a title, the value before, and the value after."""
        rows = []
        for number in self.new:
            quantity = unit.quantity(number)
            old, new = quantity.show(self.old[number]), quantity.show(self.new[number])
            rows.append((quantity.title, old, new))
        before, after = (
            "not tested" if each.error is None else f"{each.error:.2f} %"
            for each in (self.before, self.after)
        )
        return [*rows, ("Mean error in the step test", before, after)]


def describe(phase: int) -> str:
    """A Tune Status, and what the operator should do in it."""
    return f"{p.CATALOG.parameters[p.TUNE_PHASE].choices[phase]}.{_ADVICE.get(phase, '')}"


def require_addition(unit: Unit, feature: str) -> None:
    """Refuse a unit that is no Nipline winder."""
    if unit.original or unit.profile.catalog is not p.CATALOG:
        kind = f"an original {unit.model}" if unit.original else f"a {unit.model}"
        raise InvalidInput(f"only a Nipline winder has {feature}, and this is {kind}")


def require_loaded(unit: Unit, switch: int) -> None:
    """For an addition that has not started: say so if that is because it waits for a stop."""
    with suppress(ExceptionReply):  # firmware without that register never waits
        if unit.read(common.WAITING) & common.ADDITION_WAITS:
            raise NiplineError(refusals.explain(unit.profile, switch, common.AWAITS_STOP))


@contextmanager
def tuning(unit: Unit) -> Iterator[None]:
    """Start a tune. Whatever is not kept by the end is dropped, and Tune Enable is put back.

    Only `keep` and `drop` make sure of which gains the unit ends with.
    """
    require_addition(unit, "auto-tune")
    if unit.read(p.TUNE_PHASE):
        raise NiplineError(f"an auto-tune is running already; P{p.TUNE_ABORT} = 1 aborts it")
    if unit.reader()(p.TORQUE_MODE):
        raise InvalidInput(
            f"auto-tune is for a speed drive; in torque mode set P{p.TORQUE_LOOP_RATE} instead"
        )
    if not unit.read(p.PID_TRIM):
        raise InvalidInput(f"the PID Trim (P{p.PID_TRIM}) is 0, so the loop can do nothing")
    enabled = unit.read(p.TUNE_ENABLE)
    if not enabled:
        unit.write(p.TUNE_ENABLE, 1)  # if that must wait for a stop, it stays on and is loaded then
    ending = (p.TUNE_ABORT, 1) if enabled else (p.TUNE_ENABLE, 0)
    try:
        unit.write(p.TUNE_START, 1)
        _await(unit, lambda phase: phase != 0)
        if not unit.read(p.TUNE_PHASE):
            require_loaded(unit, p.TUNE_ENABLE)
        yield
    except BaseException:
        with suppress(NiplineError):  # with the link gone, the unit aborts by itself
            unit.send(*ending)
        raise
    unit.write(*ending)


def follow(
    unit: Unit,
    on_phase: Callable[[str], object] = lambda text: None,
    stop: Callable[[], bool] = lambda: False,
) -> Trial:
    """Watch until the new gains are being tried. Raises `NiplineError` if it ends before that."""
    old = unit.read_many(_GAINS)
    if unit.read(p.GAIN_SCHEDULE_ENABLE):
        old[p.PROPORTIONAL_GAIN] = unit.read(p.GAIN_IN_USE)
        old[p.INTEGRAL_TIME] = unit.read(p.INTEGRAL_TIME_IN_USE)
    responses = {p.TUNE_OLD_TEST: Response(), p.TUNE_NEW_TEST: Response()}
    phase = 0
    while phase != p.TUNE_TRYING:
        if stop():
            unit.write(p.TUNE_ABORT, 1)
        status = unit.read_many(_STATUS)
        if not status[p.TUNE_PHASE]:
            raise _ended(status[p.TUNE_RESULT])
        if phase != status[p.TUNE_PHASE]:
            phase = status[p.TUNE_PHASE]
            on_phase(describe(phase))
        if (response := responses.get(phase)) and status[p.TUNE_TEST_TIME]:
            setpoint, feedback = unit.read_many((p.PID_SETPOINT, p.PID_FEEDBACK)).values()
            response.seconds.append(status[p.TUNE_TEST_TIME] / 1000)
            response.feedback.append((feedback - setpoint) / 100)
            response.target.append((status[p.TUNE_TARGET] - setpoint) / 100)
        unit.bus.pause(_POLL_S)
    before, after = responses.values()
    before.error = status[p.TUNE_ERROR_BEFORE] / 100 or None
    after.error = status[p.TUNE_ERROR_AFTER] / 100
    found = (
        status[p.TUNED_GAIN],
        status[p.TUNED_INTEGRAL_TIME],
        _STANDARD,
        0,
        status[p.TUNED_TRIM],
    )
    new = dict(zip(_GAINS, found, strict=True))
    with suppress(ExceptionReply):  # firmware without these registers finds no model
        model = unit.read_many((p.TUNED_DERIVATIVE_LEVEL, *_MODEL.values()))
        if model[p.TUNED_DERIVATIVE_RESPONSE]:
            old |= unit.read_many(tuple(_MODEL))
            new[p.DERIVATIVE_LEVEL] = model[p.TUNED_DERIVATIVE_LEVEL]
            new |= {setting: model[shown] for setting, shown in _MODEL.items()}
    return Trial(old, new, before, after)


@contextmanager
def staying_in_touch(unit: Unit) -> Iterator[None]:
    """Go on polling while the user thinks, or the unit would take the link for lost."""
    done = threading.Event()

    def poll() -> None:
        while not done.wait(_ALIVE_S):
            with suppress(NiplineError):
                unit.read(p.TUNE_PHASE)

    thread = threading.Thread(target=poll, name="auto-tune link", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def require_trying(unit: Unit) -> None:
    if not unit.read(p.TUNE_PHASE):
        raise _ended(unit.read(p.TUNE_RESULT))


def keep(unit: Unit) -> None:
    if (result := _end(unit, p.TUNE_KEEP)) != p.TUNE_KEPT:
        raise _ended(result)


def drop(unit: Unit) -> None:
    """Returns once the unit shows that the old gains are back."""
    if (result := _end(unit, p.TUNE_ABORT)) == p.TUNE_KEPT:
        raise _ended(result)


def _end(unit: Unit, command: int) -> int:
    """Returns the Tune Result."""
    unit.write(command, 1)
    _await(unit, lambda phase: phase == 0)
    if unit.read(p.TUNE_PHASE):
        raise NiplineError(f"the auto-tune has not ended; P{p.TUNE_ABORT} = 1 aborts it")
    return unit.read(p.TUNE_RESULT)


def _await(unit: Unit, wanted: Callable[[int], bool]) -> None:
    for _ in range(_MOST_POLLS):
        if wanted(unit.read(p.TUNE_PHASE)):
            return
        unit.bus.pause(_POLL_S)


def _ended(result: int) -> NiplineError:
    if result == p.TUNE_KEPT:
        return NiplineError(f"the auto-tune has ended: {_ENDINGS[result]}")
    return NiplineError(f"the auto-tune ended, and the old gains are back: {_ENDINGS[result]}")
