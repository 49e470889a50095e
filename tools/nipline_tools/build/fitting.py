"""Fits a device to a module: checks which terminal does which job, and scales one to the other."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

from nipline.core import terminals
from nipline.core.terminals import Terminal
from nipline_tools._registry import profile_of
from nipline_tools.build.description import (
    ANALOG_INPUT,
    ANALOG_OUTPUT,
    DEVICES,
    INPUT,
    OUTPUT,
    SERIAL_PORT,
    ModuleTerminal,
    read_description,
)
from nipline_tools.build.user_files import hint
from nipline_tools.errors import InvalidInput
from nipline_tools.missing import SECOND_PORT, is_wired

_PORT = "port"
# With no E-stop input, nothing at the machine could turn the tension controller's output off.
_REQUIRED = {"winder": (_PORT, "ao1"), "io": (_PORT,), "tension": (_PORT, "estop", "output")}
_NORMALLY_CLOSED = ("estop",)  # so that a broken wire, or none, is an E-stop
# These close to common on a board's own pins, or need a chip: no field wire may stand for one.
_NEVER_FITTED = ("up", "down", "enter", "display", "default_comms", "transducer")
_WHY_NOT = {"rotary": "two quadrature encoders, an output of -10 to 10 V and a panel"}
_WHY_NOT_GRAVIMETRIC = "load-cell converters and a Profibus port"

_KIND_FOR = {
    "input": INPUT,
    "pulses": INPUT,
    "adc": ANALOG_INPUT,
    "output": OUTPUT,
    "pwm": ANALOG_OUTPUT,
    "port": SERIAL_PORT,
}
_WIDEST, _NARROWEST = 8, 4  # times the device's span: 8 x 4095 counts fit the drivers' 15 bits
_PWM_CHANNELS = 16


@dataclass(frozen=True)
class Fitting:
    labels: dict[str, str | None]  # "ai2": "AV2"
    roles: dict[str, str]  # "ai2": "adc"
    terminals: dict[str, ModuleTerminal]  # of those that are fitted
    values: dict[str, tuple[Any, ...]]  # as boards/pico/module.py takes them
    missing: tuple[str, ...]


def fit(device: str, path: Path, changes: Mapping[str, str | None], where: str = "") -> Fitting:
    """`changes` are from the user's pins file, and `where` opens a message about one of them."""
    description = read_description(path)
    if device not in DEVICES:
        needs = _WHY_NOT.get(device, _WHY_NOT_GRAVIMETRIC)
        raise InvalidInput(f"the {device} does not fit the {path.stem}: it needs {needs}")
    catalog = profile_of(device).catalog
    own = {n: t for n, t in {**catalog.inputs, **catalog.outputs}.items() if is_wired(n)}
    roles = dict.fromkeys((_PORT, SECOND_PORT)[: len(profile_of(device).lines)], "port")
    for name, terminal in own.items():
        if name not in _NEVER_FITTED:
            roles[name] = _role(terminal, name in catalog.inputs)

    def refusal(reason: str, *names: str) -> InvalidInput:
        if changes.keys() & names:
            return InvalidInput(where + reason)
        line = max(description.lines.get((device, name), 0) for name in names)
        return InvalidInput(f"{path}: line {line}: {reason}" if line else f"{path}: {reason}")

    labels: dict[str, str | None] = dict.fromkeys(roles)
    for name, label in {**description.uses.get(device, {}), **changes}.items():
        if name in roles:
            labels[name] = label
        elif name not in own:
            raise refusal(f"the {device} has no terminal {name[:40]!r}; {hint(name, roles)}", name)
        elif label:
            raise refusal(f"{name} cannot be on a module's terminal", name)
    for name, label in labels.items():
        able = [
            each
            for each, terminal in description.terminals.items()
            if _suits(terminal, roles[name], own.get(name))
        ]
        if label not in able and (label or name in _REQUIRED[device]):
            cause = f"{name} cannot be on {label}" if label else f"the {device} must have {name}"
            cure = f"one of {', '.join(able)}" if able else _wanted(roles[name], own.get(name))
            raise refusal(f"{cause}; it needs {cure}", name)

    fitted = {name: description.terminals[label] for name, label in labels.items() if label}
    for one, other in combinations(fitted, 2):
        if reason := _conflict(fitted[one], fitted[other]):
            both = f"{one} = {labels[one]} and {other} = {labels[other]}"
            raise refusal(f"{both} {reason}; move one, or set it to none", one, other)

    values = _idle(description.terminals, fitted)
    for name, role in roles.items():
        if name in fitted:
            values[name] = _value(name, role, fitted[name], own.get(name))
        elif role == "pulses":
            values[name] = (role, None, "none")  # its clock's rate must still be given
        elif role == "port":
            values[name] = ("no port",)
    if "transducer" in own:
        values["transducer"] = ("no transducer",)
    missing = tuple(name for name in {**own, **roles} if name not in fitted)
    return Fitting(labels, roles, fitted, values, missing)


def _role(terminal: Terminal, is_input: bool) -> str:
    if terminal.kind == terminals.ANALOG:
        return "adc" if is_input else "pwm"
    if terminal.kind == terminals.PULSES:
        return "pulses"
    return "input" if is_input else "output"


def _suits(terminal: ModuleTerminal, role: str, own: Terminal | None) -> bool:
    if terminal.kind != _KIND_FOR[role]:
        return False
    if own is None or not terminal.unit:
        return True
    in_range = own.span <= _NARROWEST * terminal.span and terminal.span <= _WIDEST * own.span
    return terminal.unit == own.unit and in_range


def _wanted(role: str, own: Terminal | None) -> str:
    kind = _KIND_FOR[role]
    if own and own.kind == terminals.ANALOG:
        kind += f" with a span of {own.span / _NARROWEST:g} to {own.span * _WIDEST} {own.unit}"
    return f"{'a' if role == 'port' else 'an'} {kind}, and the module has none"


def _conflict(one: ModuleTerminal, other: ModuleTerminal) -> str:
    if shared := set(one.pins.values()) & set(other.pins.values()):
        return f"are both on GP{min(shared)}"
    if one.kind == other.kind == SERIAL_PORT and one.uart == other.uart:
        return f"are both on UART{one.uart}"
    if one.kind == other.kind == ANALOG_OUTPUT:
        channel, other_channel = (each.pins["pin"] % _PWM_CHANNELS for each in (one, other))
        if channel == other_channel:
            return "are 16 pins apart, and so share one PWM channel"
        if channel // 2 == other_channel // 2 and one.hertz != other.hertz:
            return "share one PWM counter, and so cannot have two rates"
    return ""


def _value(name: str, role: str, terminal: ModuleTerminal, own: Terminal | None) -> tuple[Any, ...]:
    pins = terminal.pins
    if own is None:
        return role, terminal.uart, pins["tx"], pins["rx"], pins.get("enable"), terminal.active_low
    counts = round(own.counts * terminal.span / own.span)
    rest = {
        "input": (terminal.active_low != (name in _NORMALLY_CLOSED), terminal.pull),
        "pulses": (terminal.pull,),
        "adc": (counts,),
        "output": (),
        "pwm": (counts, terminal.hertz),
    }
    return role, pins["pin"], *rest[role]


def _idle(
    described: Mapping[str, ModuleTerminal], fitted: Mapping[str, ModuleTerminal]
) -> dict[str, tuple[Any, ...]]:
    """Outputs and bus drivers that the device leaves alone are held off, unless a jumper may have
    made their pin an input."""
    taken = {pin for terminal in fitted.values() for pin in terminal.pins.values()}
    taken |= {t.pins["pin"] for t in described.values() if t.kind in (INPUT, ANALOG_INPUT)}
    idle = {}
    for terminal in described.values():
        pin = terminal.pins.get("pin", terminal.pins.get("enable"))
        if pin is not None and pin not in taken:
            idle[f"GP{pin}"] = ("idle", pin, int(terminal.active_low))
    return idle
