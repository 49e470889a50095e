"""Makes a device's profile from its declaration."""

from dataclasses import dataclass, field
from functools import cached_property

from nipline.core import common
from nipline.devices.gravimetric import fields as f
from nipline.devices.gravimetric.declare.block import Declaration
from nipline_tools.devices.gravimetric.health import health_from
from nipline_tools.profile import Calibration, Line, Profile, Read, Scale

_RUNNING = (f.MODES & ~f.PAUSE) * (1 + (1 << f.BLENDER_SHIFT))


@dataclass(frozen=True)
class GravimetricProfile(Profile):
    declaration: Declaration = field(kw_only=True)

    @cached_property
    def notes(self) -> dict[int, str]:
        return super().notes | self.declaration.notes


def profile_from(
    declaration: Declaration, title: str, replaces: str, watch: tuple[int, ...]
) -> GravimetricProfile:
    parameters = declaration.catalog.parameters

    def in_the_chosen_units(number: int, read: Read) -> Scale | None:
        parameter = parameters[number]
        if "|" not in parameter.unit:
            return None
        return Scale(parameter.decimals, parameter.unit.split("|")[read(f.SYSTEM + f.METRIC)])

    address, baud, framing = (f.SYSTEM + f.SERVICE_ADDRESS + index for index in range(3))
    return GravimetricProfile(
        name=declaration.catalog.device,
        title=title,
        replaces=replaces,
        catalog=declaration.catalog,
        declarations=(),
        declaration=declaration,
        lines={1: Line(address, baud, framing, fast_baud=common.BUS_FAST_BAUD + common.BUS_STRIDE)},
        running=lambda read: read(f.SYSTEM + f.MODE) & _RUNNING != 0,
        watch=watch,
        save=f.SYSTEM + f.SAVE,
        save_status=f.SYSTEM + f.SAVE_STATUS,
        saves_itself=True,
        factory_reset=(f.SYSTEM + f.FACTORY_RESET, 1),
        follows=in_the_chosen_units,
        bits=declaration.bits,
        health=health_from(declaration),
        calibrations=tuple(
            Calibration(
                terminal,
                f"{declaration.titles[base]} scale",
                base + f.COUNTS,
                base + f.ZERO_COUNTS,
                base + f.TEST_COUNTS,
                "Empty the hopper",
                "Put the test weight on it",
                base + f.TEST_WEIGHT,
            )
            for base, terminal in declaration.scales.items()
        ),
    )
