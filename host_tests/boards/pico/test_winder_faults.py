"""The built winder on the emulated Pico: whatever stops it leaves its outputs off."""

import pytest

from host_tests.emulated import booted, marks, on_its_own_copy

pytestmark = marks("winder")

OUTPUTS = ("ao1", "ao2", "ao3", "do1", "do2", "live")
WATCHDOG_SECONDS = 0.25


@pytest.fixture
def winder():
    return booted("winder")


def levels(winder):
    return [winder.output(name) for name in OUTPUTS]


def turn_all_on(winder):
    """While digital input 1 is closed."""
    winder.configure({41: 140, 49: 10000, 111: 140, 112: 140, 113: 140, 90: 140, 91: 140})
    winder.set_input("di1", True)
    winder.run(0.008)  # the contact is debounced
    assert levels(winder) == [10, 10, 5, 1, 1, 1]


def add_a_block(winder, body, decorator=""):
    step = f"{decorator}\ndef step(values, pins, states, elapsed_ms):\n    {body}\n"
    winder.execute(step + "device.additions.add_block((step, None, None))")


def stays_off(winder):
    assert not any(levels(winder))
    winder.stall(2 * WATCHDOG_SECONDS)
    return winder.resets == 0 and not any(levels(winder))


@on_its_own_copy
def test_an_exception_in_a_block_turns_the_outputs_off_and_is_shown(winder):
    turn_all_on(winder)
    winder.plug_in_usb()
    add_a_block(winder, "raise IndexError('a fault')")
    assert winder.run_until(lambda: not any(levels(winder)), 0.005)
    assert winder.run_until(lambda: winder.console.endswith(b">>> "), 0.2)
    assert b"IndexError: a fault" in winder.console
    assert stays_off(winder)


@on_its_own_copy
def test_ctrl_c_turns_the_outputs_off_and_lets_mpremote_in(winder):
    turn_all_on(winder)
    winder.plug_in_usb()
    winder.set_input("freq1", 1000)
    winder.uart[0].send(winder.read_request(1, 125))
    assert winder.run_until(lambda: winder.output("driver_enable"), 0.02)
    winder.type(b"\r\x03\x03")
    assert winder.run_until(lambda: not any(levels(winder)), 0.005)
    assert winder.run_until(lambda: winder.console.endswith(b">>> "), 0.2)
    # A soft reset waits out BUSY, which a real UART that is disabled holds for the reply's rest.
    uart = winder.uart[0]
    assert (uart.enabled, uart.tx_enabled, uart.rx_enabled) == (True, True, False)

    winder.type(b"\x01\x04")  # the raw prompt and a soft reset, as mpremote enters
    assert winder.run_until(lambda: b"soft reboot\r\nraw REPL" in winder.console, 0.3)
    assert stays_off(winder)
    assert not winder.output("driver_enable")
    # One that still ran would be writing into the new heap.
    assert not [channel.index for channel in winder.mcu.dma.channels if channel.active]
    winder.type(b"print(6 * 7)\x04")
    assert winder.run_until(lambda: b"OK42" in winder.console, 0.05)


@pytest.mark.slow
@on_its_own_copy
def test_a_hung_scan_ends_in_a_reset_with_outputs_off_and_saved_settings_kept(winder):
    turn_all_on(winder)
    winder.write(205, 1234)
    winder.write(1, 1)
    assert winder.run_until(lambda: saved(winder), 0.3, 0.01)
    winder.run(0.03)
    winder.write(205, 4321)  # not saved

    add_a_block(winder, "while True: pass", "@micropython.viper")
    winder.run(0.01)
    winder.set_input("di1", False)
    hung = (winder.now_ns - winder.watchdog.feeds[-1]) / 1e9
    winder.stall(WATCHDOG_SECONDS - hung - 0.01)  # the same as the loop, and quicker to emulate
    assert (winder.resets, winder.output("live")) == (0, True)
    assert winder.run_until(lambda: winder.resets, 0.02)
    assert levels(winder)[2:] == [0, 0, 0, 0]  # all but the DAC, which the reset does not reach

    assert winder.run_until(lambda: not any(levels(winder)), 0.2, 0.005)
    assert not winder.watchdog.feeds
    winder.boot()
    assert levels(winder)[:-1] == [0] * 5
    assert winder.read(11) == [8]
    assert winder.read(205) == [1234]


def saved(winder):
    return winder.read(2) == [0]


@on_its_own_copy
def test_the_watchdog_outlasts_a_slow_write_to_flash(winder):
    winder.begin("board.storage.write('slow', b'x')\nwhile True: pass")
    assert winder.run_until(lambda: "settings/slow" in winder.files(), 0.1, 0.005)
    winder.stall(1.2)
    assert winder.resets == 0


@pytest.mark.slow
@on_its_own_copy
def test_the_watchdog_outlasts_the_loading_of_several_additions_at_once(winder):
    winder.configure({1201: 1, 1213: 1, 1180: 1})
    winder.settle()
    assert (winder.resets, winder.read(1228)) == (0, [1])


@pytest.mark.slow
@on_its_own_copy
def test_a_restart_with_enter_held_starts_no_control_and_no_watchdog(winder):
    turn_all_on(winder)
    winder.set_input("enter", True)
    winder.begin("board.restart()")
    assert winder.run_until(lambda: winder.resets, 0.02)
    assert not any(levels(winder))
    winder.run(1.5)
    assert (winder.resets, winder.watchdog.feeds, any(levels(winder))) == (1, [], False)
    assert winder.execute("result = board.reset_cause, 'device' in globals()") == (16, False)
