"""Boot: turn the outputs off, then run the device that `nipline build` chose.

Whatever ends the run, the outputs are left off and the watchdog is stopped. The board then stays at
the MicroPython prompt, where a fault's traceback can be read and mpremote can work.
"""

import gc
import sys

import micropython

# Loading leaves more garbage than code. Left until the heap is full, it strews the code all over
# the heap, and no room of a few KiB remains in one piece.
gc.threshold(48000)

# An import of one of these would search the flash first, for 2 ms, every time.
path, sys.path = sys.path, []
for name in "array", "machine", "os", "struct", "time":
    sys.modules[name] = __import__(name)
sys.path = path

from boards import chosen  # noqa: E402

board = chosen.create(chosen.PINS)

try:
    if board.maintenance_wanted():
        print("Nipline: maintenance boot. The outputs are off. Reset the board to run.")
    else:
        from nipline import devices
        from nipline.core.scheduler import Scheduler
        from nipline.core.viper import forget

        device = devices.create(chosen.DEVICE, board)
        for slot, value in chosen.MISSING:
            device.values[slot] = value
        forget(chosen.LAYOUT)  # its work is done
        del chosen.create, chosen.PINS
        gc.threshold(-1)
        Scheduler(device).run()
finally:
    micropython.kbd_intr(-1)  # a second Ctrl-C must not cut this short
    board.outputs_off()  # should this fail, the watchdog resets the board
    board.release()
    board.stop_watchdog()
