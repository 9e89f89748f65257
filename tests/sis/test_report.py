"""The report of a verification, read as its user would read it."""

import hashlib
import html
import math
import os
import re
import shlex
import threading
from dataclasses import replace

import pytest
from support.commands import petrisis
from support.reference import ROOT

import petrisis as ps
from petrisis import sis
from petrisis.sis.functions import advice_wording
from petrisis.sis.functions.keys import DEVICE_KEYS, GROUP_KEYS
from petrisis.sis.functions.origin import origin_of
from petrisis.sis.names import INPUTS

SMALL = """format = 1
name = "Trip"
revision = "C"
target_sil = 2

[[subsystem]]
name = "Valve"
voting = "1oo1"
element_type = "A"
lambda_d = "2000 FIT"
dc = "70%"
TI = "12 months"
tag = "XV-7"
source = "Plant records"
"""
HOSTILE = "<b>1</b> & \"2\" {{ 7 * 7 }} \\ </style></title><script>document.title='ran'</script>"


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "my trip.toml"
    path.write_bytes(SMALL.replace("\n", "\r\n").encode("utf-16"))
    return path


def report(function):
    return function.verify(seed=7, studies=False).to_html()


def report_of(*subsystems, **options):
    return report(sis.SafetyFunction("Trip", subsystems, **{"target_sil": 1} | options))


def text_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def section(page, heading):
    return page.split(f"<h2>{heading}</h2>")[1].split("<h2>")[0]


def rows(markup):
    cells = [re.findall(r"<t[dh]\b.*?</t[dh]>", row, re.DOTALL) for row in markup.split("<tr>")]
    return [list(map(text_of, row)) for row in cells if row]


def inputs(page):
    """What was given and what was worked out, by key."""
    return {row[1]: row[2:] for row in rows(section(page, "Inputs")) if row[1] != "Key"}


def provenance(page):
    return dict(rows(section(page, "How to repeat it")))


def test_inputs_stand_as_they_were_typed_and_assumed_ones_are_marked(file):
    page = report(sis.SafetyFunction.load(file))
    shown = inputs(page)
    assert shown["lambda_d"] == ["2000 FIT", "2e-06/h"]
    assert shown["lambda_du"] == ["", "6e-07/h"]
    assert shown["tau"] == ["12 months", "8,760 h"]
    assert shown["coverage"] == shown["mttr"] == ["Assumed", ""]
    assert rows(section(page, "Tags and data sources"))[1] == [
        "Valve",
        "XV-7",
        "–",
        "Plant records",
    ]


def test_every_input_has_words():
    assert {*DEVICE_KEYS, *GROUP_KEYS, "wear_out"} <= set(INPUTS)


def test_a_certified_device_shows_its_figures_and_no_rates():
    relay = sis.Device("Relay", pfd_avg=2.5e-4, sil=3)
    page = report_of(sis.Group("Relays", "1oo2", channel=relay, coverage="90%"))
    assert "0.00025" in text_of(section(page, "Inputs"))
    assert inputs(page)["coverage"] == ["90%", "not used"]
    assert "lambda_d" not in page and "Appendix" not in page


def test_the_checksum_is_of_the_bytes_that_were_read_and_the_command_repeats_the_figures(file):
    checksum = hashlib.sha256(file.read_bytes()).hexdigest()
    verification = sis.SafetyFunction.load(file, parameters={"TI": "2 years"}).verify(studies=False)
    file.write_text(SMALL)
    shown = provenance(verification.to_html(command="python <trips>.py"))
    assert (shown["File"], shown["SHA-256"]) == (str(file), checksum)
    assert shown["Changed values"] == "TI = 2 years"
    assert shown["Command as run"] == "python <trips>.py"
    assert shlex.split(shown["For the same figures"]) == [
        *["petrisis", "verify", str(file), "--set", "TI=2 years"],
        *["--seed", str(verification.seed), "--precision", "0.01", "--no-studies"],
    ]


def test_a_model_of_the_gallery_has_the_checksum_of_its_file():
    data = (ROOT / "models" / "safety-function.toml").read_bytes()
    origin = origin_of(sis.SafetyFunction.load("safety-function"))
    assert origin.sha256 == hashlib.sha256(data).hexdigest()


def test_a_function_that_was_changed_in_python_claims_no_checksum(file):
    shown = provenance(report(replace(sis.SafetyFunction.load(file), target_sil=1)))
    assert "SHA-256" not in shown and "built or changed in Python" in shown["File"]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_a_pipe_is_read_once_and_has_no_checksum(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=[SMALL], daemon=True).start()
    assert provenance(report(sis.SafetyFunction.load(pipe)))["SHA-256"].startswith("Not known")


def test_the_date_can_be_fixed(file, monkeypatch):
    function = sis.SafetyFunction.load(file)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1000000000")
    page = report(function)
    assert "Date 2001-09-09 Revision C" in text_of(page) and page == report(function)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "yesterday")
    with pytest.raises(ps.PetrisisError, match=r"SOURCE_DATE_EPOCH.*'yesterday'"):
        report(function)


def test_a_caveat_stands_beside_the_verdict():
    page = report_of(sis.Device("Valve", lambda_du=2e-6, element_type="A", sff=0.7), target_sil=2)
    top = text_of(page.split("<header>")[1].split("</header>")[0])
    assert "SIL 2 is met, but only as assumed" in top
    assert "Caution: the verdict rests on what was assumed for Valve" in top


def test_the_plot_has_the_true_peak_or_says_that_it_may_not():
    page = report_of(sis.Device("Valve", lambda_du=2e-6, tau=1234))
    peak = re.search(r"Highest value (\S+),", page)[1]
    assert float(peak) == pytest.approx(-math.expm1(-2e-6 * 1234), rel=3e-3)
    assert "may be higher" not in page
    tested_daily = sis.Device("Valve", lambda_du=2e-6, tau="1 day")
    assert "may be higher" in report_of(tested_daily, horizon="450 days", target_sil=4)


def test_the_studies_are_in_the_report():
    parts = [sis.Device("Switch", lambda_du=1e-6), sis.Device("Valve", lambda_du=3e-6)]
    verification = sis.SafetyFunction("Trip", parts, target_sil=1, horizon="1y").verify()
    page = verification.to_html()
    for table in (advice_wording.cut_sets, advice_wording.input_effects, advice_wording.intervals):
        _, *expected = table(verification)
        assert expected and all(row in rows(section(page, "What to do")) for row in expected)
    assert [row[0] for row in rows(section(page, "Test strategies"))[1:]] == ["I", "II", "III"]


def test_a_function_that_cannot_fail_has_no_plot():
    assert "there is no curve" in report_of(sis.Device("Wall", lambda_du=0))


def test_the_block_diagram_has_votes_of_votes_tags_and_shared_devices():
    air = sis.Device("Air", lambda_du=1e-8, shared=True)
    valve = sis.Device("Valve", lambda_du=1e-6, tag=["V1", "V2", "V3", "V4"])
    pair = sis.Group("Pair", "1oo2", channel=[air, valve], beta="10%")
    page = report_of(sis.Group("Inlets", "2oo2", channel=pair))
    drawn = "Pair Air shared Valve {} Air shared Valve {} 1oo2 Common cause: β = 10% (DU)"
    expected = f"1. Inlets {drawn.format('V1', 'V2')} {drawn.format('V3', 'V4')} 2oo2 PFDavg"
    assert text_of(section(page, "Block diagram")).startswith(expected)


def test_a_net_that_devices_have_in_common_is_drawn_once():
    page = report_of(sis.Device("A", lambda_du=1e-6), sis.Device("B", lambda_du=3e-6, tau="2y"))
    captions = re.findall(r"<figcaption>.*?</figcaption>", section(page, "Appendix: the nets"))
    assert list(map(text_of, captions)) == [
        "Tests, demands and replacement A, B",
        "DU failures that tests find A, B",
    ]


def test_in_chromium_text_stays_text_and_nothing_is_cut_off(browser, tmp_path):
    long = "W" * 80
    labels = {"tag": long, "model": HOSTILE, "source": HOSTILE + long}
    chain = [sis.Device(f"{HOSTILE}{n}", lambda_du=1e-8, **labels) for n in range(7)]
    many = sis.Group("Many", "2oo32", channel=sis.Device(long, lambda_du=1e-6), beta="2%")
    parts = [sis.Group(long + "s", channel=chain), many]
    function = sis.SafetyFunction(HOSTILE, parts, target_sil=4, revision=HOSTILE, horizon="1y")
    function.verify(studies=False).to_html(tmp_path / "report.html", command=HOSTILE)

    printed_width = 673  # Of A4 without its margins, in pixels.
    page, requests = browser.new_page(viewport={"width": printed_width, "height": 900}), []
    page.on("request", lambda request: requests.append(request.url))
    page.emulate_media(media="print")
    page.goto((tmp_path / "report.html").as_uri())
    assert page.inner_text("h1") == HOSTILE and page.title().startswith(HOSTILE)
    assert page.locator("script, b").count() == 0 and len(requests) == 1
    assert page.inner_text(".verdict") == "SIL 4 is NOT met"
    assert page.inner_text(".more") == "31 more channels"
    assert page.evaluate("document.documentElement.scrollWidth") <= printed_width
    page.close()


def test_the_report_quotes_the_command_as_it_was_typed(file, tmp_path):
    words = ["verify", "--no-studies", "-o", str(tmp_path / "report.html"), str(file), "--json"]
    petrisis(shlex.join(words))
    shown = provenance((tmp_path / "report.html").read_text("utf-8"))
    assert shlex.split(shown["Command as run"]) == ["petrisis", *words]


@pytest.mark.thorough
def test_the_command_for_a_function_of_a_register_repeats_its_figures(tmp_path):
    path = tmp_path / "plant.csv"
    path.write_text(
        "function,target_sil,subsystem,voting,device,lambda_du\n"
        "First trip,1,Valve,1oo1,XV-1,900 FIT\n"
        "Second trip,1,Valve,1oo1,XV-2,300 FIT\n"
    )
    verification = sis.Register.load(path).functions["Second trip"].verify(studies=False)
    shown = provenance(verification.to_html())
    assert shown["SHA-256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    repeated = petrisis(shown["For the same figures"].removeprefix("petrisis ") + " --json").json
    assert (repeated["name"], repeated["seed"]) == ("Second trip", verification.seed)
    assert repeated["value"]["value"] == verification.value.value
