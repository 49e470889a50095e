"""What a backup holds beyond the settings, its workbook form, and the commands around it."""

import io
import json
import re
import zipfile
from contextlib import nullcontext
from datetime import date, datetime
from functools import cache
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from host_tests.modbus import sealed
from host_tests.tools.backup.test_backup import FORMS, parsed, restore, small, table
from host_tests.tools.client.rigs import Wire, winder
from nipline_tools import Bench, backup
from nipline_tools.backup.reader import read_backup
from nipline_tools.backup.spreadsheet import Text
from nipline_tools.cli import options
from nipline_tools.cli.app import run
from nipline_tools.client import Refused, connect
from nipline_tools.devices import profile_of
from nipline_tools.errors import InvalidInput
from nipline_tools.setups import shelf_of

SAMPLES = Path(__file__).parent


def tension(**raws):
    bench = Bench("tension", scan_ms=10)
    for name, raw in raws.items():
        assert bench.set(int(name[1:]), raw) == 0
    return bench, connect(Wire(bench))


@cache
def full_backup():
    """Of a named winder in US units, with two recipes."""
    _, unit = winder(2, p1330=1, p1229=1, p1231=762, p1238=890, p197=1234)
    unit.name = "Line 3, left"
    shelf_of(unit).store(1, "007")
    unit.write(1231, 1524)
    shelf_of(unit).store(7, "PET 12um")
    unit.write(1238, 1)
    return backup.gather(unit)


@pytest.fixture
def nipline(monkeypatch, tmp_path, capsys):
    """Runs a command on a unit, or on none. Gives its status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def command(unit, *words):
        monkeypatch.setattr(options.Target, "connected", lambda _: nullcontext(unit))
        status = run([*map(str, words), *(("--port", "unused") if unit else ())])
        return status, "".join(capsys.readouterr())

    return command


def workbook(*rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in [["Parameter", "Value", "Unit"], ["Device", "winder"], *rows]:
        book.active.append(row)
    change(book.active)
    book.save(file := io.BytesIO())
    return file.getvalue()


def rezipped(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old:
        parts = change({name: old.read(name) for name in old.namelist()})
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in parts.items():
            new.writestr(name, content)
    return file.getvalue()


def in_sheets(data, old, new):
    return rezipped(data, lambda parts: {n: re.sub(old, new, part) for n, part in parts.items()})


@pytest.mark.parametrize("sample", ["format-2.csv", "format-2.xlsx"])
def test_the_kept_samples_of_format_2_make_a_replacement_board(sample):
    bench, unit = winder()
    restore(unit, (SAMPLES / sample).read_bytes())
    bench.power_cycle()
    assert (unit.name, bench.get(1231), bench.get(1238)) == ("Line 3, left", 1524, 1)
    assert shelf_of(unit).names() == {1: "007", 7: "PET 12um"}
    unit.write(1231, 762)
    shelf_of(unit).recall(1)
    assert [bench.get(number) for number in (1231, 1238, 197)] == [762, 890, 1234]


def test_a_backup_says_when_and_of_what_it_was_taken_and_is_in_the_units_chosen():
    rows = {row[0]: row[2:4] for row in table(full_backup().as_csv())}
    assert abs(date.fromisoformat(rows["Date"][0]) - date.today()).days <= 1
    assert (rows["Unit Name"][0], float(rows["Firmware"][0]) > 0) == ("Line 3, left", True)
    assert (rows["P1231"], rows["Recipe 1 P1238"]) == (["6.000", "in"], ["20.00", "lbf"])


def test_recipes_are_read_alike_from_every_form():
    data = full_backup().as_csv()
    for name, form in FORMS.items():
        titles = [each.title for each in backup.compare(data, "a", form(table(data)), "b").others]
        recased = "case" in name or name == "all at once"
        assert set(titles) <= ({"Unit Name", "Recipe 7"} if recased else set()), name


@settings(max_examples=30, deadline=None)
@given(
    st.sampled_from(["007", "1e3", "MAR1", "true", "1/2", "=1+1", '="a"', "'a", "a'", "'", "#N/A"])
    | st.text(st.characters(min_codepoint=32, max_codepoint=126), max_size=16).map(str.strip)
)
def test_a_name_comes_back_as_it_was(name):
    rows = [("Parameter", "Value"), ("Device", "io"), ("Unit Name", Text(name))]
    taken, profile = backup.Backup(rows, []), profile_of("io")
    for data in taken.as_csv(), taken.as_workbook():
        assert read_backup(data, "f", profile, profile.default).unit_name == name
    assert not re.match(r"[-+=@\d]|MAR1|true", table(taken.as_csv())[2][1])
    cell = openpyxl.load_workbook(io.BytesIO(taken.as_workbook())).active["B3"]
    assert cell.data_type == "s" or not name


def test_a_workbook_has_numbers_for_values_and_text_for_the_rest():
    sheet = openpyxl.load_workbook(io.BytesIO(full_backup().as_workbook())).active
    cells = {row[0].value: row[2] for row in sheet.rows}
    assert (cells["P197"].value, cells["P197"].number_format) == (1.234, "0.000")
    assert (cells["Recipe 1"].value, cells["Recipe 1"].number_format) == ("007", "@")


def test_cells_as_a_spreadsheet_leaves_them():
    def change(sheet):
        sheet["B4"].number_format = "0.0%"
        sheet.parent.create_sheet("Notes", 0).append(["Line 3"])

    rows = ["P197", 1.234], ["P205", 0.125], [208, 0.1 + 0.2], ["P77", True], ["P196", "4,5"]
    data = workbook(*rows, ["P70", "=2*3"], change=change)
    data = in_sheets(data, b"</f><v ?/?>(</v>)?", b"</f><v>6</v>")  # as if it was worked out
    assert parsed(data) == {197: 1234, 205: 1250, 208: 30, 77: 1, 196: 450, 70: 6}


def test_csv_that_was_opened_into_one_column():
    def change(sheet):
        sheet.delete_rows(1, 2)

    lines = small("P205,,12.34,%").decode().splitlines()
    assert parsed(workbook(*([line] for line in lines), change=change)) == {205: 1234}


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: workbook(["P205", datetime(2024, 5, 12)]), "row 3: .* cannot be '2024-05-12'"),
        (lambda: workbook(["P205", "=1+1"]), r"row 3: .* cannot be '=1\+1'"),
        (lambda: workbook(["P197", 1.5], ["P70", "5.000"]), "row 4: .* could be 5 or 5000"),
        (lambda: workbook(change=lambda s: s.parent.copy_worksheet(s)), "on sheet 'Sheet' and on"),
        (lambda: workbook()[:-200], "damaged or cut short"),
        (lambda: in_sheets(workbook(), b"</row>", b"<"), "damaged or cut short"),
        (lambda: rezipped(workbook(), lambda _: {"content.xml": ""}), "save it as .xlsx or CSV"),
        (lambda: rezipped(workbook(), lambda p: p | {"a": bytes(10**7)}), "over 10 MB"),
        (lambda: workbook(*[{"XFD": 1}] * 130), "over 2 million cells"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_workbook_is_refused_with_the_true_cause(make, cause):
    with pytest.raises(InvalidInput, match=cause):
        parsed(make())


@settings(max_examples=40, deadline=None)
@given(st.integers(0, 4000), st.binary(min_size=1, max_size=3))
def test_a_damaged_workbook_is_read_rightly_or_refused(at, noise):
    data = workbook(["P205", 12.34])
    try:
        found = parsed(data[:at] + noise + data[at + len(noise) :])
    except InvalidInput:
        return
    assert found == {205: 1234}


def test_a_tension_backup_brings_every_setup_to_a_new_board_even_from_under_lockout(nipline):
    bench, old = tension(p11=77)
    assert "32    LAST" in nipline(old, "setups", "--store", 32, "last")[1]
    bench.inputs["lockout"] = True
    assert "Lockout is active" in nipline(old, "setups", "--store", 5, "A")[1]
    assert "Lockout is active" in nipline(old, "setups", "--recall", 32)[1]
    assert nipline(old, "backup", "a.xlsx")[0] == 0
    assert zipfile.is_zipfile("a.xlsx")

    bench, new = tension()
    status, said = nipline(new, "restore", "a.xlsx", "--yes")
    assert (status, bool(re.search("Setup 32 +empty +LAST", said))) == (0, True)
    bench.power_cycle()
    bench.set(11, 88)
    assert nipline(new, "setups", "--recall", 32)[0] == 0
    assert (bench.get(11), nipline(new, "diff", "a.xlsx", "--check")[0]) == (77, 0)


def test_one_row_changes_one_value_of_a_recipe_that_the_unit_has():
    bench, unit = winder(p1330=1, p246=500)
    rows = "Recipe 2,,Foil,", "Recipe 2 P248,,5,%"
    with pytest.raises(InvalidInput, match="row 3: Recipe 2 has no row for P228"):
        backup.plan(unit, small(*rows))
    with pytest.raises(InvalidInput, match="Recipe 2 needs P1330 Recipes Enable at 1"):
        backup.plan(unit, small(*rows, "P1330,,0,"))
    for slot in 2, 3:
        shelf_of(unit).store(slot, "Foil")
    plan = backup.plan(unit, small(*rows))
    assert [(d.title, d.after) for d in plan.others] == [
        ("Recipe 2 P248 Taper Percentage", "5.00 %")
    ]
    backup.restore(unit, plan)
    held = shelf_of(unit).read(2).values
    assert (held[246], held[248], bench.get(248), len(shelf_of(unit).names())) == (500, 500, 0, 2)


def test_a_selector_switch_on_a_new_board_does_not_undo_the_restore():
    bench, unit = winder()
    bench.inputs["di2"] = True
    rows = [row for row in table(full_backup().as_csv()) if row[0] not in ("P42", "P46", "P50")]
    restore(unit, FORMS["as written"]([*rows, ["P42", "", "1331", "", ""]]))
    bench.run(1)
    assert (bench.get(1331), bench.get(1238)) == (1, 1)


def test_recipes_are_backed_up_in_a_run_and_recalled_at_a_stop(nipline):
    bench, unit = winder(2, p1330=1, p228=300, p1=1)
    assert nipline(unit, "recipes", "--store", 4, "Thin film")[0] == 0
    bench.inputs["di1"] = True
    bench.run(0.1)
    assert b"Recipe 4 P228,Core Diameter,3.00" in backup.take(unit)
    assert "machine is running" in nipline(unit, "recipes", "--recall", 4, "--yes")[1]
    bench.inputs["di1"] = False
    bench.power_cycle()
    bench.set(228, 600)
    status, said = nipline(unit, "recipes", "--recall", 4)
    assert (status, bench.get(228)) == (1, 600)
    assert "another core than the speed match" in said
    bench.set(228, 300)
    assert re.search("Thin film +last recalled", nipline(unit, "recipes", "--recall", 4)[1])


def test_a_backup_says_that_it_leaves_out_recipes_that_are_off(nipline):
    _, unit = winder(2, p1330=1)
    shelf_of(unit).store(1, "PET")
    assert "Recipes are off" not in nipline(unit, "backup", "on.csv")[1]
    unit.write(1330, 0)
    assert "Recipes are off" in nipline(unit, "backup", "off.csv")[1]
    assert b"# Recipes are off" in backup.take(unit)


def test_says_why_there_are_no_recipes(nipline):
    assert "recipes are off; set P1330 to 1" in nipline(winder()[1], "recipes")[1]
    assert "no setups or recipes" in nipline(connect(Wire(Bench("io"))), "setups")[1]


def test_firmware_with_no_window_keeps_its_setups_and_its_backup_says_what_it_lacks(nipline):
    def as_released(request, reply):
        first = (int.from_bytes(request[2:4]) - 10000) // 2
        asked = range(first, first + int.from_bytes(request[4:6]) // 2)
        newer = request[1] == 3 and any(1030 <= n < 1100 or 1160 <= n <= 1170 for n in asked)
        return sealed(b"\x01\x83\x02") if newer else reply

    _, unit = tension()
    unit.bus.tamper = as_released
    assert "30    OLD" in nipline(unit, "setups", "--store", 30, "old")[1]
    assert "cannot hand over its named setups" in nipline(unit, "backup", "a.csv")[1]


def test_a_damaged_setup_is_named_and_the_rest_is_backed_up():
    bench, unit = tension()
    shelf_of(unit).store(2, "GOOD")
    for number, raw in (1168, 1), (1169, 3), (1170, 5):  # one page of a write
        bench.set(number, raw)
    taken = backup.gather(unit)
    assert taken.lacks == ["Setup 3 is damaged, and is not in this backup."]
    assert [each.after for each in backup.plan(tension()[1], taken.as_csv()).others] == ["GOOD"]
    with pytest.raises(Refused, match="damaged"):
        shelf_of(unit).recall(3)


def test_copying_a_unit_spares_the_name_and_warns_of_calibration_and_numbers():
    _, source = tension(p1112=1000, p1113=500_000)
    _, target = tension(p1112=-2000, p1113=900_000, p1127=300)
    source.name, target.name = "Left", "Right"
    plan = backup.plan(target, backup.take(source), keep_line=True)
    assert re.search(r"calibration \(P1112, P1113\).*numbers \(P1127\)", " ".join(plan.notes))
    assert plan.others == backup.plan(tension()[1], backup.take(source)).notes == []


def test_deleting_asks_at_a_keyboard_only(nipline, monkeypatch):
    _, unit = tension()
    shelf_of(unit).store(5, "FILM_12")
    for at_keyboard, names in (True, {5: "FILM_12"}), (False, {}):
        monkeypatch.setattr("sys.stdin", keys := io.StringIO("n\n"))
        keys.isatty = lambda answer=at_keyboard: answer
        assert nipline(unit, "setups", "--delete", 5)[0] == at_keyboard
        assert shelf_of(unit).names() == names


def test_a_backup_keeps_the_older_file_and_promises_no_other_format(nipline):
    nipline(winder(p205=1234)[1], "backup", "a.csv")
    said = nipline(winder(p205=4321)[1], "backup", "a.csv")[1]
    older = re.search(r"kept as (\S+)\.", said)[1]
    assert [parsed(Path(name).read_bytes())[205] for name in (older, "a.csv")] == [1234, 4321]
    assert "end the name in .xlsx or .csv" in nipline(winder()[1], "backup", "a.ods")[1]


def test_two_files_are_compared_with_no_unit(nipline):
    data = full_backup().as_csv()
    Path("a.xlsx").write_bytes(full_backup().as_workbook())
    Path("b.csv").write_bytes(data.replace(b"6.000,in", b"152.4,mm"))
    assert nipline(None, "diff", "a.xlsx", "b.csv", "--check") == (0, "No setting differs.\n")

    data = re.sub(rb"(?m)^(Recipe 7|P205,).*\n", b"", data)
    Path("b.csv").write_bytes(
        data.replace(b",1.234,", b",2,", 1).replace(b",20.00,lbf", b",25,lbf")
    )
    report = json.loads(nipline(None, "diff", "a.xlsx", "b.csv", "--json")[1])
    assert [(c["old"]["raw"], c["new"]["raw"]) for c in report["changes"]] == [(1234, 2000)]
    assert [tuple(each.values()) for each in report["others"]] == [
        ("P205 PID Setpoint", "50.00 %", "not in the file"),
        ("Recipe 1 P1238 Set Tension", "20.00 lbf", "25.00 lbf"),
        ("Recipe 7", "PET 12um", "not in the file"),
    ]
    assert nipline(None, "diff", "a.xlsx", "b.csv", "--check")[0] == 1
    assert nipline(None, "diff", "a.xlsx")[0] == 2
    Path("c.csv").write_bytes(backup.take(tension()[1]))
    assert "of device 'tension'" in nipline(None, "diff", "a.xlsx", "c.csv")[1]
