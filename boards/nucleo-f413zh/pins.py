"""Which pin of a NUCLEO-F413ZH can do what. It has the pyboard's drivers and layouts.

`nipline build` reads this; it does not go on the board.
"""

LAYOUTS_OF = "pyboard"
ARCHITECTURE = "armv6m"  # the build makes this the smallest, and the filesystem is small
# A PC that writes to the board's USB drive erases flash, which stops the processor for a second.
BOOT = 'import pyb\n\npyb.usb_mode("VCP")\n'


def _port(letter: str, *numbers: int) -> tuple[str, ...]:
    return tuple(f"P{letter}{number}" for number in numbers)


# Those of the Zio sockets that have no LED, no pull-up in a reset, and no part in SPI 2 or USART 1.
_FREE = (
    *_port("A", 0, *range(2, 8)),
    *_port("B", 1, 5, *range(8, 14), 15),
    *_port("C", 0, 1, 4, 5, 6, *range(8, 13)),
    *_port("D", *range(8), *range(11, 16)),
    *_port("E", 0, *range(2, 16)),
    *_port("F", 0, 1, 2, 7, 8, 9, *range(12, 16)),
    *_port("G", 0, 1, 2, 3, 9, 14),
)

ROLES = {
    **dict.fromkeys(("input", "button", "output", "select"), _FREE),
    "pulses": ("PA0",),
    "pwm": ("PE5", "PE6", "PB8", "PB9"),  # the other timers would give 12 kHz
    "adc": (*_port("A", 0, *range(2, 8)), "PB1", *_port("C", 0, 1, 4, 5)),
    "dac": ("PA4", "PA5"),
    "timer3 ch1": ("PA6",),
    "timer3 ch2": ("PA7",),
    "timer3 ch3": ("PC8",),
    "timer5 ch1": ("PA0",),
    "timer5 ch2": ("PA1",),
    "timer5 ch3": ("PA2",),
    "uart1 tx": ("PB6",),
    "uart1 rx": ("PB3",),
    "uart6 tx": ("PG14",),
    "uart6 rx": ("PG9",),
    "spi2 sck": ("PC7",),
    "spi2 rx": ("PC2",),
    "spi2 tx": ("PC3",),
}

_IN_PLACE_OF = {
    "X1": "PA0", "X2": "PF15", "X3": "PA2", "X4": "PF14", "X5": "PA4", "X6": "PA5", "X7": "PA6",
    "X8": "PA7", "X9": "PB6", "X10": "PB3", "X11": "PE13", "X12": "PE11", "X19": "PA3",
    "X20": "PC0", "X21": "PC1", "X22": "PC4", "Y1": "PG14", "Y2": "PG9", "Y3": "PE9", "Y4": "PF13",
    "Y5": "PF12", "Y6": "PC7", "Y7": "PC2", "Y8": "PC3", "Y9": "PD15", "Y10": "PD14", "Y11": "PB1",
    "Y12": "PC5",
}  # fmt: skip


def in_place_of(pin: str, role: str) -> str:
    """The default here, for a layout's default on the pyboard."""
    return _IN_PLACE_OF[pin] if _IN_PLACE_OF[pin] in ROLES[role] else ROLES[role][0]


def value_of(pin: str) -> str:
    return pin


def conflict(chosen: list[tuple[str, str, str]]) -> None:
    """Pins that can each do their job can also work together."""
