import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest
from lxml import html

from petrisched.scheduling import schedule
from petrisched.shops import flowshop
from petrisched.supervisor import supervise
from petrisched.verification import verify
from petrisched.views import page, report
from tests.views.schedules import AWKWARD, no_schedule, solved

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]

# Does what a reader would, and notes where the cursor and the tokens are after each move.
READER = """<script>
const seen = [];
function look() {
  const box = (selector) => document.querySelector(selector).getBoundingClientRect();
  const [bars, line] = [box("#work"), box("#cursor")];
  const dotted = document.querySelectorAll("#net [data-place] path:not([d=''])");
  seen.push({
    cursor: (8 * (line.left + line.width / 2 - bars.left)) / bars.width,
    clock: document.querySelector("#clock").textContent,
    marked: [...dotted].map((dots) => dots.parentNode.dataset.place),
  });
}
for (const time of [0, 2.5, 8, 1.5]) {
  document.querySelector("#time").value = time;
  document.querySelector("#time").dispatchEvent(new Event("input"));
  look();
}
document.querySelector("#next").click();
look();
document.querySelector("#back").click();
look();
const bars = document.querySelector("#work").getBoundingClientRect();
const [clientX, clientY] = [bars.left + (bars.width * 6.5) / 8, bars.bottom - 5];
document.querySelector("#chart").dispatchEvent(new MouseEvent("mousemove", { clientX, clientY }));
document.body.dataset.tip = document.querySelector("#tip").textContent;
document.body.dataset.seen = JSON.stringify(seen);
</script>"""

# Presses Play, with a clock and frames of its own.
WATCHER = """<script>
let now = 0, frame = null;
performance.now = () => now;
window.requestAnimationFrame = (callback) => ((frame = callback), 1);
window.cancelAnimationFrame = () => (frame = null);
const button = document.querySelector("#play"), seen = [];
for (const [press, wait] of [[1, 1], [1, 1], [1, 1], [0, 60], [1, 1]]) {
  if (press) button.click();
  now += 1000 * wait;
  frame?.();
  seen.push([button.textContent, document.querySelector("#time").valueAsNumber]);
}
document.body.dataset.seen = JSON.stringify(seen);
</script>"""

needs_chromium = pytest.mark.skipif(
    not (CHROMIUM or os.environ.get("CI")), reason="Chromium is not installed"
)


@pytest.fixture
def written(tmp_path):
    def page_of(best, **given):
        report(best, tmp_path / "report.html", **given)
        return html.fromstring((tmp_path / "report.html").read_text(encoding="utf-8"))

    return page_of


def cells(document, table):
    return [[cell.text_content() for cell in row] for row in document.get_element_by_id(table)]


def test_the_report_has_the_result_the_utilisation_and_the_verdicts(written):
    document = written(replace(solved(), status="feasible", lower_bound=6))
    figures = {term.text: term.getnext().text for term in document.iter("dt")}
    assert (figures["Makespan"], figures["Lower bound"], figures["Gap"]) == ("8", "6", "25.0%")
    assert cells(document, "utilisation")[2] == ["M2", "", "1", "62%", "0%", "12%", "25%"]
    assert [row[1] for row in cells(document, "verdicts")[1:4]] == ["yes"] * 3
    assert supervise(solved()).summary[0] in document.text_content()


def test_a_failed_verification_is_shown_as_failed(written):
    best = solved()
    slower = best.net.copy()
    slower.update("J1_on_M1", delay=5)
    document = written(best, verification=verify(supervise(best).net, slower))
    assert cells(document, "verdicts")[1][1] == "no"


def test_the_page_stands_alone_and_names_stay_text(written):
    document = written(solved(AWKWARD, AWKWARD + "2"))
    assert document.findtext(".//h1") == f"{AWKWARD} shop"
    assert cells(document, "utilisation")[2][0] == AWKWARD + "2"
    assert (len(document.findall(".//script")), document.findall(".//b")) == (2, [])
    assert json.loads(document.get_element_by_id("data").text)["rows"][1][1][0] == AWKWARD
    assert all(link.startswith("#") for _, _, link, _ in document.iterlinks())


def test_a_very_large_net_is_left_out_and_the_page_says_so(written, monkeypatch):
    monkeypatch.setattr(page, "MOST_NODES", 5)
    drawing = written(solved()).get_element_by_id("net")
    assert drawing.find("svg") is None
    assert "The drawing is left out" in drawing.text_content()


@pytest.mark.parametrize("kind", ["order", "paper"])
@pytest.mark.parametrize("times", [[[0]], [["0.5", "1/3"], [1, 2]]], ids=["no time", "fractions"])
def test_the_tokens_reach_the_goal_at_the_makespan(written, times, kind):
    best = schedule(flowshop(times), engine="z3")
    supervisor = supervise(best, kind)
    data = json.loads(written(best, supervisor=supervisor).get_element_by_id("data").text)
    end, counts = data["changes"][-1]
    places = list(supervisor.net.places)
    assert end == float(best.makespan)
    assert any(places[number].endswith("_done") and tokens for number, tokens in counts)


def test_without_a_schedule_the_page_gives_the_reason(written):
    assert "the parts deadlock" in written(no_schedule()).text_content()


def browsed(tmp_path, best, script):
    """The page's body after the script has run in Chromium."""
    path = tmp_path / "report.html"
    report(best, path)
    path.write_bytes(path.read_bytes().replace(b"</body>", script.encode() + b"</body>"))
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    profile = f"--user-data-dir={tmp_path / 'profile'}"
    command = [CHROMIUM or "chromium", *FLAGS, *as_root, profile, "--dump-dom", path.as_uri()]
    browser = subprocess.run(command, capture_output=True, check=True, timeout=120)
    return html.fromstring(browser.stdout).body


@needs_chromium
def test_play_runs_pauses_stops_at_the_makespan_and_starts_again(tmp_path):
    seen = json.loads(browsed(tmp_path, solved(), WATCHER).get("data-seen"))
    assert [button for button, _ in seen] == ["Pause", "Play", "Pause", "Play", "Pause"]
    running, paused, resumed, ended, again = (time for _, time in seen)
    assert 0 < running == paused < ended == 8
    assert (resumed, again) == pytest.approx((2 * running, running))


@needs_chromium
def test_the_slider_moves_the_tokens_and_the_cursor_together(tmp_path):
    best = solved(machine=AWKWARD)
    body = browsed(tmp_path, best, READER)
    seen = json.loads(body.get("data-seen"))
    assert re.fullmatch(r"J1: .*, 5 to 8", body.get("data-tip"))

    times = [0, 2.5, 8, 1.5, 3, 1]
    assert [view["clock"] for view in seen] == [f"time {time}" for time in times]
    assert [view["cursor"] for view in seen] == pytest.approx(times, abs=0.03)
    for time, view in zip(times, seen, strict=True):
        marking = best.net.marking
        for firing in (firing for firing in best.firings if firing.time <= time):
            marking = best.net.fire(firing.transition, marking)
        shown = {place.removesuffix("_ready") for place in view["marked"]}
        assert shown & best.net.places.keys() == marking.keys()
