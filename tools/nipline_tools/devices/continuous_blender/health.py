from nipline.devices.continuous_blender.parameters import DECLARATION
from nipline_tools.devices.gravimetric.health import health_from

HEALTH = health_from(DECLARATION)
