"""The name that a user gives a unit, and the registers that hold it."""

import struct
from collections.abc import Iterable

from nipline.core import common
from nipline_tools.client.names import quoted
from nipline_tools.errors import InvalidInput

NUMBERS = range(common.UNIT_NAME, common.UNIT_NAME + common.NAME_REGISTERS)
LONGEST = 2 * len(NUMBERS)


def encode(text: str) -> list[int]:
    """The raw values for a name, less any spaces around it."""
    text = text.strip()
    if len(text) > LONGEST or not (text.isascii() and text.isprintable()):
        raise InvalidInput(
            f"a unit's name is at most {LONGEST} ASCII letters, digits, spaces and signs,"
            f" not {quoted(text)}"
        )
    return list(struct.unpack(f">{len(NUMBERS)}H", text.encode().ljust(LONGEST, b"\0")))


def decode(raws: Iterable[int]) -> str:
    """Any master can write the registers, so what is no printable character is shown as "?"."""
    data = b"".join(raw.to_bytes(2) for raw in raws).partition(b"\0")[0]
    return "".join(chr(byte) if 0x20 <= byte < 0x7F else "?" for byte in data).strip()
