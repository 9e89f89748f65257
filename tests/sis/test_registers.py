"""A register gives the functions that its rows mean, or a mistake with its row and column."""

import datetime
import io
import json
import zipfile

import openpyxl
import pytest
from support.commands import assert_refused, petrisis
from support.reference import ROOT

import petrisis as ps
from petrisis import sis
from petrisis.model.units import quantity
from petrisis.sis.registers import workers

HEAD = "function,target SIL,subsystem,voting,device"
ROWS = [
    [*HEAD.split(","), "λDU (FIT)", "TI (h)", "beta (%)", "type"],
    ["Trip ü", 2, "Sensors", "2oo3", "PT", 120.5, 8760, 5, "A"],
    [None, None, "Valves", "1oo2", "Solenoid", 600, 4380, 10, "A"],
    [None, None, None, None, "Valve", 1400, 8760, None, "A"],
    ["Other", 1, "Switch", "1oo1", "LS", 2000, 8760, None, "A"],
]
TEXT = "".join(",".join(str(cell or "") for cell in row) + "\n" for row in ROWS)
INPUTS = "λDU (FIT),TI (h),beta (%),type"
GERMAN = TEXT.replace(",", ";").replace("120.5", "1,205E+02").replace("8760", "8.760")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(text, encoding="utf-8", **options):
    with open("plant.csv", "wb") as file:
        file.write(text.encode(encoding))
    return sis.Register.load("plant.csv", **options)


def load_workbook(change=lambda sheet: None, **options):
    workbook = openpyxl.Workbook()
    for row in ROWS:
        workbook.active.append(row)
    change(workbook.active)
    workbook.save("plant.xlsx")
    return sis.Register.load("plant.xlsx", **options)


def numbers(register):
    """Each device's inputs, with those of its group, in hours."""
    assert not register.errors
    return [
        (name, part.name, part.group.voting, device.name, key, f"{quantity(value, key):.10g}")
        for name, function in register.functions.items()
        for part in function.subsystems
        for device in part.group.channels[0]
        for key, value in sorted({**part.group.inputs, **device.inputs}.items())
        if key != "element_type"
    ]


def test_unlike_rows_of_one_name_each_have_their_own_common_causes():
    def value(text):
        return load(text).functions["Trip ü"].verify(studies=False).value.value

    assert value(TEXT.replace("Solenoid", "Valve")) == pytest.approx(value(TEXT), rel=1e-9)


def with_column(heading, cell):
    return TEXT.replace("type\n", f"type,{heading}\n").replace(",A\n", f",A,{cell}\n")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("P&ID no.", "1042"),
        ("Process unit", "300"),
        ("Cost centre", "4711"),
        ("Responsible engineer", "Operations"),
        ("Safe state", "closed"),
        ("Trip point", "12 barg"),
        ("Last test date", "2025-03-01"),
        ("Bemerkung", "neu"),
    ],
)
def test_a_column_of_the_plants_own_is_ignored_with_a_warning(heading, cell):
    register = load(with_column(heading, cell))
    assert any(heading in warning for warning in register.warnings)
    assert numbers(register) == numbers(load(TEXT))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("covrage", "good"),
        ("Abdeckung", "90%"),
        ("Reparatur (h)", "long"),
        ("Qty", "2"),
        ("mttr (10-24 h)", "12"),
        ("Unit", "FIT"),
        ("Mode", "high"),
        ("Used twice", "yes"),
        ("Inspection", "every 2 years"),
        ("channels", "left"),
    ],
)
def test_an_unknown_column_that_may_be_an_input_stops_the_run(heading, cell):
    with pytest.raises(ps.FileError, match="row 1, column J"):
        load(with_column(heading, cell))


def test_a_register_agrees_with_the_same_function_in_python_and_by_hand():
    found = load(TEXT).verify().verifications
    transmitter = sis.Device("PT", lambda_du=120.5e-9, tau=8760)
    solenoid = sis.Device("Solenoid", lambda_du=6e-7, tau=4380)
    valve = sis.Device("Valve", lambda_du=1.4e-6, tau=8760)
    groups = [
        sis.Group("Sensors", "2oo3", channel=transmitter, beta=0.05),
        sis.Group("Valves", "1oo2", channel=[solenoid, valve], beta=0.1),
    ]
    expected = sis.SafetyFunction("Trip", groups, target_sil=2).verify(studies=False)
    assert found["Trip ü"].value.value == pytest.approx(expected.value.value, rel=1e-9)
    assert found["Other"].value.value == pytest.approx(2e-6 * 8760 / 2, rel=0.01)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (GERMAN, "utf-8-sig"),
        ("sep=;\r\n" + GERMAN.replace("λ", "lambda ").replace("\n", "\r\n"), "cp1252"),
        (TEXT.replace(",", "\t").replace("\n", "\r"), "utf-16"),
        (TEXT.replace("8760", '"8,760"').replace("1400", "1 400"), "utf-8"),
        ("Plant A; rev. 3\n\n" + TEXT.replace("\n", ",,\n,,,\n") + "Note: checked\n", "utf-8"),
        (TEXT.replace(INPUTS, "DU,TI,beta,type\n,,,,,FIT,[h],%"), "utf-8"),
        (TEXT.replace(INPUTS, "Rates (FIT),TI in h,β %,type\n,,,,,DU"), "utf-8"),
        (",,,,,Rates (1e-9/h),,,\n" + TEXT.replace(" (FIT)", ""), "utf-8"),
        (TEXT.replace("(FIT)", "(10⁻⁹/h)"), "utf-8"),
        (TEXT.replace("(FIT)", "[x10-9 /h]").replace("1400", "1.4E-06/h"), "utf-8"),
        (TEXT.replace("4380,10", "6 months,10%").replace("8760,,A", "8760,n/a,A"), "utf-8"),
        (TEXT.replace("(h)", "（h）").replace("600", "６００") + "Total,,,,,4120.5\n", "utf-8"),
        (TEXT.replace(",,,,Valve", "Trip ü,SIL 2,Valves,1OO2,Valve"), "utf-8"),
        (TEXT.replace("type\n", "type,Comment\n").replace(",A\n", ',A,"a, b\nc"\n'), "utf-8"),
    ],
)  # fmt: skip
def test_other_ways_to_save_it_give_the_same_inputs(text, encoding):
    assert numbers(load(text, encoding)) == numbers(load(TEXT))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1400", "lots", "row 4, column F (λDU (FIT))"),
        ("1400", "-1400", "row 4, column F"),
        ("1400", "-", "row 4, column F (λDU (FIT)): lambda_du is missing"),
        ("1400", "#REF!", "row 4, column F (λDU (FIT)): the cell holds the error"),
        ("1400", "1.4E-06", "row 4, column F (λDU (FIT)): 1.4E-06 is so small"),
        ("1400", "1,4", "row 4, column J"),
        ("120.5,8760", '120,"8,760"', "row 2, column G (TI (h)): '8,760' is ambiguous"),
        ("120.5,8760", "120,8.760", "row 2, column G (TI (h)): '8.760' is ambiguous"),
        ("4380", "2026-01-06", "row 3, column G (TI (h)): '2026-01-06' looks like a date"),
        ("4380", "600 FIT", "row 3, column G"),
        ("4380,10", "4380,110", "row 3, column H"),
        (",,,,Valve", ",3,,,Valve", "row 4, column B (target SIL): '3' differs from '2' in row 2"),
        (",,,,Valve", ",,,2oo2,Valve", "row 4, column D (voting): '2oo2' differs"),
        (",,,,Valve", "#REF!,,,,Valve", "row 4, column A"),
        (",,Valves", "Area 2\n,,Valves", "row 3, column A"),
        ("1oo2", "", "row 3, column D (voting): voting is missing"),
        ("1oo2", "3oo2", "row 3, column D"),
        ("ü,2", "ü,", "row 2, column B (target SIL): target_sil is missing"),
        ("8760,5,A\n,,Valves,1oo2,Solenoid,600,4380", "4y,5,A\n,,V,1oo2,S,6,", "row 3, column G"),
    ],
)  # fmt: skip
def test_a_mistake_names_its_cell_and_spoils_only_its_function(old, new, message):
    register = load(TEXT.replace(old, new))
    assert list(register.functions) == ["Other"]
    assert message in register.errors["Trip ü"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("TI (h)", "test intervall", r"row 1, column G .*did you mean 'tau'"),
        ("TI (h)", "TI (m)", "'m' is not a unit of tau"),
        ("TI (h)", "TI (FIT)", "'FIT' is not a unit of tau"),
        ("type", "tau", "both give tau"),
        ("subsystem", "part", "no row has the headings"),
        ("Solenoid", '"Solenoid', "quotation mark"),
        ("Other", f"{HEAD},DU (/h)\nOther", "row 5 has other headings"),
    ],
)
def test_a_mistake_in_the_whole_file_is_refused(old, new, message):
    with pytest.raises(ps.FileError, match=message):
        load(TEXT.replace(old, new))


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        ("target SIL,HFT", "2,1", "may be the fault tolerance of the vote"),
        ("target RRF,SIL", "200,2", "may be the target"),
        ("target SIL,beta (%)", "2,0.1", "write 0.1% or 10%"),
        ("target SIL,lambda_dd", "2,0.00", "rounded"),
    ],
)
def test_a_cell_with_two_meanings_is_not_guessed(columns, cells, message):
    register = load(f"function,subsystem,voting,DU,{columns}\nF,S,1oo2,1e-6,{cells}")
    assert message in register.errors["F"]


def test_coverage_under_a_title_of_partial_strokes_is_not_that_of_proof_tests():
    text = f"{HEAD},DU,Partial stroke,\n,,,,,,interval,coverage\nF,1,S,1oo1,V,1e-6,1 month,60%"
    assert ("F", "S", "1oo1", "V", "pst_coverage", "0.6") in numbers(load(text))


def test_an_empty_tau_takes_that_of_its_subsystem_with_a_warning():
    register = load(TEXT.replace("4380", "17520").replace("1400,8760", "1400,"))
    assert ("Trip ü", "Valves", "1oo2", "Valve", "tau", "17520") in numbers(register)
    warnings = register.verify(only="Trip ü").verifications["Trip ü"].warnings
    assert any(each.kind == "file" and "row 4, column G" in each for each in warnings)


def test_rows_that_are_not_adjacent_still_count():
    row = ",,,,Valve,1400,8760,,A\n"
    moved = TEXT.replace(row, "") + "Trip ü,,Valves,,Valve,1400,8760,,A\n"
    assert numbers(load(moved)) == numbers(load(TEXT))


def test_a_device_must_be_shared_in_all_its_rows():
    text = f"{HEAD},DU,shared\nF,1,S,1oo1,V,1e-6,yes\n,,T,1oo1,V,1e-6,"
    assert "row 3, column G" in load(text).errors["F"]
    value = load(text + "yes").verify().verifications["F"].value.value
    assert value == pytest.approx(1e-6 * 8760 / 2, rel=0.01)


def test_changes_replace_values_and_an_inner_name_wins():
    changes = {"TI": "2y", "Valves.tau": "3y", "Valve.tau": "4y", "beta": "2%"}
    found = {row[3:5]: row[5] for row in numbers(load(TEXT, parameters=changes))}
    assert [found[name, "tau"] for name in ("PT", "Solenoid", "Valve")] == [
        "17520",
        "26280",
        "35040",
    ]
    assert found["Valve", "beta"] == "0.02" and ("LS", "beta") not in found
    with pytest.raises(ps.ModelError, match="did you mean 'Valve'"):
        load(TEXT, parameters={"Valv.tau": "1y"})


def test_a_workbook_is_read_as_it_is_shown():
    def change(sheet):
        for merged in ("A2:A4", "B2:B4", "C3:C4", "D3:D4", "H3:H4"):
            sheet.merge_cells(merged)
        sheet["H3"], sheet["H3"].number_format = 0.1, "0%"
        sheet["H2"].number_format = '0"%"'
        sheet["G1"], sheet["G3"], sheet["G3"].number_format = "TI", 6, '0 "months"'
        sheet["F2"] = "120,5"
        sheet.row_dimensions[4].hidden = True
        sheet["XFD1000000"].number_format = "0%"
        sheet.parent.create_sheet("Cover", 0)["A1"] = "Plant A"

    register = load_workbook(change)
    assert numbers(register) == numbers(load(TEXT))
    assert any("row 4" in each for each in register.warnings)


@pytest.mark.parametrize(
    ("value", "number_format", "message"),
    [
        ("=G2/2", "General", "no saved value"),
        ("#DIV/0!", "General", "#DIV/0!"),
        (datetime.date(2026, 1, 2), "yyyy-mm-dd", "is a date"),
        (6, '0 "months"', "the heading has another unit"),
        (True, "General", "cannot read"),
    ],
)
def test_a_cell_without_a_usable_value_is_a_mistake(value, number_format, message):
    def change(sheet):
        sheet["G3"], sheet["G3"].number_format = value, number_format

    error = load_workbook(change).errors["Trip ü"]
    assert error.startswith("row 3, column G") and message in error


def test_the_saved_value_of_a_formula_is_read():
    load_workbook()
    with open("plant.xlsx", "rb") as file:
        old = zipfile.ZipFile(io.BytesIO(file.read()))
    with zipfile.ZipFile("plant.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v>4380", b"<f>G2/2</f><v>4380"))
    assert numbers(sis.Register.load("plant.xlsx")) == numbers(load(TEXT))


def test_one_of_several_sheets_must_be_chosen():
    def copy(sheet):
        sheet.parent.copy_worksheet(sheet).delete_rows(5)

    with pytest.raises(ps.FileError, match="several sheets"):
        load_workbook(copy)
    assert list(load_workbook(copy, sheet="Sheet Copy").functions) == ["Trip ü"]


def test_files_that_cannot_be_read_say_why():
    with zipfile.ZipFile("large.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("sheet.xml", bytes(51 * 10**6))
    assert_refused("verify large.xlsx", "limit of 50 MB")
    with zipfile.ZipFile("other.xlsx", "w") as archive:
        archive.writestr("a.txt", "a")
    assert_refused("verify other.xlsx", "not an xlsx workbook")
    assert_refused("verify plant.ods", "save it as .xlsx")
    with pytest.raises(ps.LimitError, match="20,000 rows"):
        load(TEXT + "\n" * 20_000 + "x")


def test_the_exit_code_is_zero_only_if_all_are_met():
    load(TEXT)
    assert petrisis("verify plant.csv").code == 0
    assert petrisis("verify plant.csv --set Other.target_sil=3").code == 1
    assert_refused("verify plant.csv -o plant.csv", "the register itself")
    load(TEXT.replace("1400", "lots"))
    outcome = petrisis("verify plant.csv --json --seed 1")
    wrong, other = outcome.json["functions"]
    assert outcome.code == 2 and "row 4, column F" in outcome.err
    assert (wrong["name"], wrong["verdict"], wrong["met"]) == ("Trip ü", "error", False)
    line = "verify plant.csv --json --seed 1 --function Other --no-studies --report one.html"
    assert other == petrisis(line).json
    with open("one.html", encoding="utf-8") as page:
        assert "--function Other" in page.read()


def test_text_stays_text_in_summaries():
    load(TEXT.replace("Other", "=1+1<b>"))
    outcome = petrisis("verify plant.csv --csv --summary s.xlsx -o s.html")
    assert "\n'=1+1<b>,met," in outcome.out
    workbook = openpyxl.load_workbook("s.xlsx")
    assert workbook.sheetnames == ["Functions", "Subsystems", "Warnings"]
    name = workbook["Functions"]["A3"]
    assert (name.value, name.data_type) == ("=1+1<b>", "s")
    assert workbook["Functions"]["H3"].value == pytest.approx(8.76e-3, rel=0.01)
    with open("s.html", encoding="utf-8") as page:
        assert "<b>" not in page.read()


@pytest.mark.parametrize("worker_is_lost", [False, True])
def test_workers_give_the_same_results(monkeypatch, worker_is_lost):
    register = load(TEXT)
    alone = register.verify(seed=1, workers=1).to_json()
    if worker_is_lost:
        program = "import pickle, sys; pickle.dump(None, sys.stdout.buffer)"
        monkeypatch.setattr(workers, "_PROGRAM", program)
    by_worker = []

    def only_from_the_worker(jobs, answers):
        if worker_is_lost and by_worker:
            return jobs.popleft(), None
        answer = answers.get(timeout=120)
        by_worker.append(answer[1] is not None)
        return answer

    monkeypatch.setattr(workers, "_next_answer", only_from_the_worker)
    assert json.loads(register.verify(seed=1, workers=2).to_json()) == json.loads(alone)
    assert by_worker == ([False] if worker_is_lost else [True, True])


def test_the_example_has_no_mistake():
    register = sis.Register.load(ROOT / "models" / "register.csv")
    assert len(register.functions) == 3 and not register.errors and not register.warnings


def test_a_register_can_be_made_of_functions():
    other = load(TEXT).functions["Other"]
    assert sis.Register([other]).verify().met
    with pytest.raises(ps.ModelError, match="duplicate name"):
        sis.Register([other, other])
