import csv
import io
import re
from dataclasses import replace
from functools import cache
from itertools import cycle
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from host_tests.slow import slow_but_for
from host_tests.tools.client.rigs import OriginalWinder, winder
from nipline.core.catalog import SAVED
from nipline_tools import backup
from nipline_tools.backup.reader import read_settings
from nipline_tools.backup.spreadsheet import as_text
from nipline_tools.client import LineSetting, NoReply, Refused, connect
from nipline_tools.devices import profile_of
from nipline_tools.errors import InvalidInput, NiplineError

WINDER = profile_of("winder")
CONFIGURATIONS = (1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 15)
TUNING = {"p197": 1234, "p208": -1250, "p70": 42000, "p239": 2, "p257": 25, "p265": 15, "p136": 2}
ADDITIONS = {"p1105": 1, "p1108": 350, "p91": 1100, "p1167": 66, "p1168": 150, "p1014": 3}
SAMPLE = Path(__file__).with_name("format-1.csv")


def table(data):
    return list(csv.reader(io.StringIO(data.decode())))


def saved_as(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def with_values(rows, change):
    return [[*row[:2], change(row), *row[3:]] if row[0][1:].isdigit() else row for row in rows]


def decimal_commas(rows):
    return with_values(rows, lambda row: row[2].replace(".", ","))


def percent_signs(rows):
    return with_values(rows, lambda row: row[2] + "%" * (row[3] == "%"))


def titled(rows):
    return [["Wickler S\u00fcd, Linie 3", "", "", "", ""], [], *rows]


def spaced(rows):
    return [each for row in rows for each in (row, [], [""] * 5)]


def upper(rows):
    return [[cell.upper() for cell in row] for row in rows]


FORMS = {
    "as written": saved_as,
    "utf-8 with a mark": lambda rows: saved_as(rows, "utf-8-sig"),
    "utf-16 with tabs": lambda rows: saved_as(rows, "utf-16", delimiter="\t"),
    "utf-16 with no mark": lambda rows: saved_as(rows, "utf-16-be"),
    "a code page, and a title": lambda rows: saved_as(titled(rows), "cp1252"),
    "semicolons, decimal commas": lambda rows: saved_as(decimal_commas(rows), delimiter=";"),
    "quoted decimal commas": lambda rows: saved_as(decimal_commas(rows), quoting=csv.QUOTE_ALL),
    "blank rows": lambda rows: saved_as(spaced(rows), lineterminator="\r"),
    "upper case": lambda rows: saved_as(upper(rows)),
    "lower case": lambda rows: saved_as(rows).lower(),
    "percent signs": lambda rows: saved_as(percent_signs(rows)),
    "no trailing zeros": lambda rows: saved_as(with_values(rows, lambda r: f"{float(r[2]):g}")),
    "thousands": lambda rows: saved_as(with_values(rows, lambda r: f"{float(r[2]):,.3f}")),
    "sorted, columns moved": lambda rows: saved_as(r[::-1] for r in [rows[0], *sorted(rows[1:])]),
    "each row in one cell": lambda rows: saved_as(
        [r] for r in saved_as(rows).decode().splitlines()
    ),
    "all at once": lambda rows: (
        "sep=;\r\n".encode("utf-16")
        + saved_as(
            spaced(titled(upper(decimal_commas(percent_signs(rows))))), "utf-16-le", delimiter=";"
        )
    ),
}


def stored(bench):
    """Every setting in flash, read with no help from the client."""
    bench.power_cycle()
    bench.run(0.05)
    return {n: bench.get(n) for n, p in WINDER.catalog.parameters.items() if p.flags & SAVED}


@cache
def tuned_backup():
    return backup.take(winder(12, **TUNING)[1])


def parsed(data):
    found = read_settings(data, "f.csv", WINDER, WINDER.default)
    return {number: setting.raw for number, setting in found.items()}


def small(*rows):
    return "\n".join(["Parameter,Name,Value,Unit", "Device,,winder,", *rows, ""]).encode()


def restore(unit, data):
    backup.restore(unit, backup.plan(unit, data))


@pytest.mark.parametrize(("form", "configuration"), list(zip(FORMS, cycle(CONFIGURATIONS))))
def test_backup_factory_reset_and_restore_give_back_every_setting(form, configuration):
    bench, unit = winder(configuration, **TUNING, **ADDITIONS, p134=9, p135=3, p137=0)
    unit.save()
    before = stored(bench)
    rows = table(backup.take(unit))
    unit.factory_reset()
    unit.save()
    assert stored(bench) != before
    restore(unit, FORMS[form](rows))
    assert stored(bench) == before
    assert (unit.address, unit.bus.setting) == (9, LineSetting(19200, "8E1"))


@pytest.mark.parametrize("configuration", slow_but_for([12], CONFIGURATIONS))
def test_every_form_gives_the_same_settings(configuration):
    data = backup.take(winder(configuration, **TUNING, **ADDITIONS, p134=9, p135=3, p137=0)[1])
    settings = parsed(data)
    for name, form in FORMS.items():
        assert parsed(form(table(data))) == settings, name


@pytest.mark.parametrize(("old", "new"), [(12, 1), (1, 12), (15, 5), (8, 15)])
def test_restores_over_another_configuration(old, new):
    data = backup.take(winder(new, **TUNING)[1])
    _, unit = winder(old)
    restore(unit, data)
    assert backup.take(unit) == data


def test_copies_one_unit_to_another_that_keeps_its_line_settings():
    bench, unit = winder(p134=2)
    backup.restore(unit, backup.plan(unit, tuned_backup(), keep_line=True))
    assert [bench.get(number) for number in (134, 136, 208)] == [2, 1, -1250]


def test_the_kept_sample_of_format_1_still_restores():
    bench, unit = winder()
    restore(unit, SAMPLE.read_bytes())
    expected = {16: 206, 32: 11000, 49: 1, 197: 1234, 208: -1250, 265: 15, 136: 2, 193: 53}
    assert {number: bench.get(number) for number in expected} == expected


def test_a_backup_is_in_engineering_units_and_leaves_out_what_is_driven():
    rows = {row[0]: row[1:4] for row in table(tuned_backup())}
    assert rows["Format"][1] == "2"
    assert rows["P208"] == ["PID Trim", "-12.50", "%"]
    assert rows["P265"] == ["Logic Gate 4 Input B", "1.5", "s"]
    assert not {"P1", "P3", "P206", "P212"} & set(rows)


def test_no_cell_is_a_formula():
    cells = [cell for row in table(tuned_backup()) for cell in row]
    assert [c for c in cells if re.match(r"\s*[-+=@]", c) and not re.fullmatch(r"-[\d.]+", c)] == []
    assert as_text("=1+1") == "'=1+1"


def test_outputs_are_linked_after_the_values_and_line_settings_come_after_a_save():
    _, unit = winder()
    restore(unit, tuned_backup())
    order = unit.bus.written()
    assert order[-6:] == [90, 111, 193, 1, 136, 1]


def test_a_profile_can_leave_out_a_total():
    _, unit = winder()
    unit.profile = replace(unit.profile, not_backed_up=(141,))
    assert b"P141," not in backup.take(unit)


def test_a_setting_that_makes_the_unit_run_does_not_lock_the_restore():
    bench, unit = winder(p193=140)
    plan = backup.plan(unit, small("P140,,1,", "P193,,140,", "P16,,206,"))
    assert "the unit is running" in plan.notes[-1]
    backup.restore(unit, plan)
    assert [bench.get(number) for number in (140, 193, 16)] == [1, 140, 206]


def test_a_value_is_written_once_its_link_leaves_the_processing_order():
    bench, unit = winder(p150=140, p151=205)
    restore(unit, small("P205,,5,", "P300,,0,"))
    assert bench.get(205) == 500


@pytest.mark.parametrize(("configuration", "cause"), [(1, "is running"), (0, "would be running")])
def test_refuses_a_running_machine(configuration, cause):
    bench, unit = winder(configuration)
    plan = backup.plan(unit, tuned_backup())
    bench.inputs["di1"] = True
    bench.run(0.05)
    with pytest.raises(Refused, match=cause):
        backup.restore(unit, plan)
    assert unit.bus.written() == []


def test_a_restore_that_is_cut_off_says_so_and_saves_nothing():
    bench, unit = winder(1)
    unit.save()
    before = stored(bench)
    unit.bus.tamper = lambda request, reply: reply if len(unit.bus.written()) < 10 else b""
    with pytest.raises(NoReply, match="restore is incomplete"):
        restore(unit, tuned_backup())
    assert stored(bench) == before


def test_ctrl_c_during_a_restore_warns_that_it_is_incomplete():
    _, unit = winder()

    def interrupt(request, reply):
        if unit.bus.written():
            raise KeyboardInterrupt
        return reply

    unit.bus.tamper = interrupt
    with pytest.raises(NiplineError, match=r"interrupted .* restore is incomplete"):
        restore(unit, tuned_backup())


def test_moves_settings_to_an_original_and_back():
    mock = OriginalWinder()
    original = connect(mock)
    restore(original, tuned_backup())
    assert (mock.values[16], mock.values[208], mock.saves) == (206, 0x10000 - 1250, 2)
    _, unit = winder()
    restore(unit, backup.take(original))
    assert backup.take(unit) == tuned_backup()
    with pytest.raises(InvalidInput, match=r"row 3: P1014 .* needs Nipline"):
        backup.plan(original, small("P1014,,5,"))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (small("P196,,4,", "P205,,101,"), "row 4: P205 PID Setpoint cannot be '101'"),
        (small("", "P205,,1.234,"), "row 4: P205 PID Setpoint goes in steps of 0.01"),
        (small("P205,,,"), "row 3: P205 PID Setpoint has no value"),
        (small("P205,,=1+1,"), "row 3: P205 PID Setpoint cannot be '=1+1'"),
        (small("P205,,05-Jan,"), "row 3: P205 PID Setpoint cannot be '05-Jan'"),
        (small("P205,,12,5,%"), "row 3: '12,5' is split in two"),
        (small("P999,,1,"), "row 3: the winder has no parameter P999"),
        (small("P3,,95,"), "row 3: P3 Initialize is not a setting"),
        (small("P205,,1,", "205,,2,"), "row 4: P205 PID Setpoint has another value in row 3"),
        (small("P205,PID Trim,1,"), "row 3: the row is named 'PID Trim'"),
        (small("P197,,500,ms"), "row 3: P197 Integral Time has the unit 's', not 'ms'"),
        (small("P41,,205,", "P49,,1,none"), "row 4: P49 Digital Input 1 Closed Value has the unit"),
        (small("P70,,5.000,"), "row 3: P70 Frequency Input 100% Calibration: '5.000' could be"),
        (small('P196,,4,,"note', "P205,,1,", "P208,,1,"), "row 3: a quotation mark is not closed"),
        (small("P196,,4,") + b"P70,,42", "row 4: the file ends in the middle"),
        (small("Format,,3,", "P205,,1,"), "row 3: format '3' needs newer tools"),
        (small("P205,,1,").replace(b"winder", b"io"), "row 2: this is a backup of device 'io'"),
        (b"Parameter,Value\nP205,1\n", "does not say which device"),
        (small(), "holds no settings"),
        (b"", "is no backup"),
        (b"PK\x03\x04", "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0", "is an .xls workbook, or has a password"),
        (small("Device,,io,", "P205,,1,"), "row 3: this is 'io', and 'winder' in row 2"),
        (small("Unit Name,,S\u00fcd,"), "row 3: a unit's name is at most 16 ASCII"),
        (small("Recipe 9,,A,"), "row 3: a slot is 1 to 7, not 9"),
        (small("Recipe 2,,,"), "row 3: a recipe's name is 1 to 14"),
        (small("Recipe 2 P246,,5,"), "row 3: no row 'Recipe 2' gives this recipe's name"),
        (small("Recipe 2,,A,", "Recipe 2 P25,,5,"), "row 4: a recipe does not hold P25"),
        (small("Recipe 2,,A,", "Recipe 2 P246,,101,"), "row 4: P246 Tension Setpoint cannot be"),
        (small("P205,,1,").ljust(1_000_001), "over 1 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_names_the_row_and_cause_of_an_error(data, message):
    with pytest.raises(InvalidInput, match=re.escape(message)):
        parsed(data)


@given(st.binary(max_size=200) | st.text('P205,;"\n\r\t.-%\0 ', max_size=60).map(str.encode))
def test_any_bytes_give_settings_or_one_line(tail):
    for data in (tail, small("P196,,4,") + tail):
        try:
            outcome = parsed(data)[196] == 400
        except InvalidInput as error:
            outcome = len(str(error).splitlines()) == 1
        assert outcome


@settings(max_examples=40)
@given(
    st.fixed_dictionaries(
        {197: st.integers(100, 65535), 205: st.integers(-10000, 10000), 70: st.integers(0, 50000)}
    ),
    st.sampled_from(list(FORMS.values())),
)
def test_any_values_survive_any_form(raws, form):
    rows = table(small(f"P197,,{raws[197] / 1000:.3f},s", f"P205,,{raws[205] / 100:.2f},%"))
    rows += [["P70", "", str(raws[70]), "Hz"], ["P239", "", "0.001", "UU"]]
    assert parsed(form([[*row, ""] for row in rows])) == {**raws, 239: 1}


def test_each_older_file_is_kept_once(tmp_path):
    path = tmp_path / "winder.csv"
    kept = [backup.store(path, data) for data in (b"1", b"2", b"2", b"3")]
    assert [older and older.read_bytes() for older in kept] == [None, b"1", None, b"2"]
    assert sorted(file.read_bytes() for file in tmp_path.glob("*.csv")) == [b"1", b"2", b"3"]


def test_a_failed_write_leaves_the_old_backup_whole(tmp_path, monkeypatch):
    path = tmp_path / "winder.csv"
    backup.store(path, b"old")

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(InvalidInput, match="No space left"):
        backup.store(path, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
