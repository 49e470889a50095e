"""The winder's scenarios for `make bench`."""

from itertools import count

from nipline.core import common
from nipline.devices.winder import order, presets
from nipline.devices.winder import parameters as p
from nipline.protocols.modbus.rtu import BAUDS
from nipline_tools.benchmark import Figure, at_least, measures, saving
from nipline_tools.benchmark.measures import Poll
from nipline_tools.devices.winder.roll_options import ROLL_OPTIONS
from nipline_tools.emulator.device import EmulatedDevice
from nipline_tools.emulator.pico import ChipError

_LOAD_CELL_LINE_REVOLUTIONS = 12  # the configuration with most to do: it takes a square root
_REPLY_US = measures.T35_US, 2000
_DRIVE_MODEL = 20, 30, 200, 200, 150, 50  # dead time, both lags, reset time and both gain shares
_TURN_LENGTH = 2_400_000  # 1000 rpm on the core
_RATIO, _FILTER, _REPEAT_CYCLE = 20, 21, 30


def all_blocks() -> dict[int, int]:
    """Settings that give all 28 blocks work, with every filter on and every terminal routed."""
    settings = presets.settings_of(_LOAD_CELL_LINE_REVOLUTIONS)
    settings |= {
        p.DERIVATIVE_LEVEL: 5000,
        p.PID_SCALE: 8000,
        p.MAX_DIAMETER: 6000,
        p.LENGTH_PER_REVOLUTION: 12000,
        p.THICKNESS: 10,
        p.PULSES_PER_REVOLUTION: 10,
        p.TAPER_PERCENTAGE: 3000,
        p.DIAMETER_FILTER: 5,
        p.FREQUENCY_FILTERING: 4,
        p.AI_FILTERING: 3,
        p.AI_FILTERING + 1: 3,
        p.AO_SOURCE + 1: p.TENSION_DEMAND,
        p.AO_SOURCE + 2: p.MAX_RATIO,
        p.DO_SOURCE + 1: p.GATE_OUTPUT + 3,
    }
    for gate, mode in enumerate((_RATIO, _FILTER, _FILTER, _REPEAT_CYCLE)):
        settings |= {p.GATE_MODE + gate: mode, p.GATE_B + gate: 5}
    sources = (p.PID_FEEDBACK, p.PID_ERROR, p.ROLL_SPEED, p.DIAMETER)
    destinations = [p.GATE_A, p.GATE_A + 2, p.GATE_A + 3]
    destinations += [*range(p.SECOND_REFERENCE, p.SECOND_REFERENCE + 4), *range(p.AUX, p.AUX + 10)]
    for link in range(p.LINKS):
        if p.LINK_DESTINATION + 2 * link not in settings:
            settings[p.LINK_SOURCE + 2 * link] = sources[link % len(sources)]
            settings[p.LINK_DESTINATION + 2 * link] = destinations.pop(0)
    return settings


def with_additions() -> dict[int, int]:
    """The same with run-out and every addition up to P1228 on, set so that none finds a fault."""
    switches = [p.ROLL_MEMORY_ENABLE, p.WEB_WATCH_ENABLE, p.SENSOR_WATCH_ENABLE, p.BUS_LOSS_ACTION]
    switches += [p.LONG_COUNT_ENABLE, p.GAIN_SCHEDULE_ENABLE, p.PICKUP_ENABLE, p.RECORDER_ENABLE]
    switches += [p.START_INTERLOCK, p.LEAST_PULSE_RATE, p.COAST_COUNT_ENABLE]
    switches += [p.DIAMETER_GUARD_ENABLE, p.DIAMETER_ONE_WAY]
    switches += [p.FEED_FORWARD_ENABLE, p.LEARNING_ENABLE, p.RUNOUT_ENABLE]
    recorded = (p.PID_FEEDBACK, p.PID_OUTPUT, p.ROLL_SPEED, p.DIAMETER)
    return {
        **all_blocks(),
        p.WEB_LOW_LIMIT: -11000,
        p.WEB_HIGH_LIMIT: 11000,
        **dict.fromkeys(switches, 1),
        p.CORE_DIAMETER: 1000,
        p.PULSES_PER_REVOLUTION: 20000,  # so the roll memory records as seldom as on a real roll
        p.TUNE_ENABLE: 1,
        **dict(enumerate(_DRIVE_MODEL, p.DEAD_TIME)),
        p.FEEDBACK_RATE: 500,
        p.PICKUP_THRESHOLD: 10000,  # the web counts as taut, or the tune would wait for it
        **dict(enumerate(recorded, p.RECORDER_CHANNEL)),
    }


def _everything(torque: int = 0, tune: int = 0) -> dict[int, int]:
    """Only a speed drive can be tuned, or have its run-out cancelled."""
    either = {p.TORQUE_MODE: torque, p.RUNOUT_ENABLE: 1 - torque, p.TUNE_ENABLE: tune}
    return {**with_additions(), **ROLL_OPTIONS, p.RECIPES_ENABLE: 1, **either}


def start(winder: EmulatedDevice, settings: dict[int, int]) -> None:
    winder.configure(settings)
    winder.settle()  # an addition is loaded by a chore
    if settings.get(p.RUNOUT_ENABLE):  # as if it had been found, which takes seconds
        winder.execute(f"device.values[{p.TURN_LENGTH}] = {_TURN_LENGTH}")
        winder.execute("device.collect_garbage()")
    if settings.get(p.TUNE_ENABLE):
        winder.write(p.TUNE_START, 1)  # before Run closes, so that it probes at once
    for name, level in {"di1": True, "ai1": 6.0, "ai2": 5.0, "freq1": 50000}.items():
        winder.set_input(name, level)
    winder.run(0.07 if settings.get(p.ROLL_MEMORY_ENABLE) else 0.03)  # past its first record


def polled(
    winder: EmulatedDevice,
    settings: dict[int, int],
    long_polls: int = 10,
    longest_scan_us: int = 250,
    free_heap_kib: int = 90,
) -> list[Figure]:
    """Running with these settings, while the feedback moves and someone uses the panel."""
    start(winder, settings)
    turns = count()

    def meanwhile() -> None:
        turn = next(turns)
        winder.set_input("ai2", 5.0 + turn % 7 / 10)
        winder.set_input("up", 2 <= turn < 10)
        winder.set_input("enter", 18 <= turn < 26)

    polls = [
        Poll("1 register", winder.read_request(p.PID_OUTPUT, 1), 40, window_us=_REPLY_US),
        Poll("125 registers", winder.read_request(p.PID_ENABLE, 125), long_polls, 0, _REPLY_US),
    ]
    return measures.under_load(winder, polls, longest_scan_us, free_heap_kib, meanwhile)


def polled_with_additions(
    winder: EmulatedDevice, settings: dict[int, int] | None = None, also: str = "longest scan"
) -> list[Figure]:
    """The additions promise that no scan is late, that nothing is allocated, and `also`."""
    settings = settings or with_additions()
    figures = [
        figure
        if figure.name.startswith((also, "late scans", "allocated"))
        else Figure(figure.name, figure.measured)
        for figure in polled(winder, settings, 4, longest_scan_us=350, free_heap_kib=40)
    ]
    if winder.read(common.REFUSED_CAUSE) == [common.NO_MEMORY]:
        raise ChipError(f"there was no room for P{winder.read(common.REFUSED_NUMBER)[0]}")
    if settings[p.TUNE_ENABLE]:
        phase = winder.read(p.TUNE_PHASE)[0]
        name = p.CATALOG.parameters[p.TUNE_PHASE].choices[phase]
        figures.append(Figure("auto-tune at the end", name, "at work", phase > p.TUNE_WAITING))
    return figures


def long_frames(winder: EmulatedDevice) -> list[Figure]:
    start(winder, all_blocks())
    return measures.long_frames(winder, p.PID_ENABLE)


def pid_alone(winder: EmulatedDevice) -> list[Figure]:
    settings = all_blocks()
    start(winder, settings)
    positions = range(p.PROCESSING_ORDER, p.PROCESSING_ORDER + p.ORDER_POSITIONS)

    def shortest_scan_us() -> int:
        return min(winder.read(common.LAST_SCAN)[0] for _ in range(3))

    with_pid = shortest_scan_us()
    winder.configure({next(n for n in positions if settings[n] == order.PID): 0})
    return [
        Figure("the scan with it, less the scan without", f"{with_pid - shortest_scan_us()} us")
    ]


SCENARIOS = {
    "At factory settings": lambda w: [
        at_least("free heap", w.read(common.FREE_HEAP)[0], 100, "KiB")
    ],
    "All 28 blocks, polled without pause at 38400 8N2": lambda w: polled(w, all_blocks()),
    "The same with the additions up to P1228 and run-out on": polled_with_additions,
    "Everything on for a torque drive": lambda w: polled_with_additions(
        w, _everything(torque=1), "free heap"
    ),
    "Everything on for a speed drive": lambda w: polled_with_additions(
        w, _everything(), "free heap"
    ),
    "The same for a speed drive, during a tune": lambda w: polled_with_additions(
        w, _everything(tune=1), "auto-tune"
    ),
    "Long frames at 115200 8N2": long_frames,
    "The PID block": pid_alone,
    saving.TITLE: saving.while_running(lambda w: start(w, all_blocks()), saving.by_command),
    "RS-485": lambda w: measures.driver_enable(
        w, p.BAUD_RATE, dict(enumerate(BAUDS)), "driver_enable"
    ),
}
