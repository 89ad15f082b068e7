"""The app in real headless Chromium."""

import contextlib
import random
import socket
import subprocess
import sys
import time
import tomllib
from urllib.parse import urlparse

import pytest
from commands import manywaves, start, wait_for
from playwright.sync_api import TimeoutError as Timeout
from playwright.sync_api import expect

import scenarios
from abm import InputError

SCENARIO = (
    "birth = 0.4\nselection = 0.3\nmutation = 3e-6\nmigration = 0.1\nseed = 1\n[landscape]\ngrid = [30, 30]\n"
    "deme_size = 100\n"
)
expect.set_options(timeout=120_000)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def answers(port):
    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


@pytest.fixture(scope="module")
def port(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    (folder / "mine.toml").write_text(SCENARIO)
    (folder / "analysis.py").write_text("raise SystemExit('the wrong module')")
    port = free_port()
    with (folder / "errors.txt").open("w") as errors:
        server = start("view", "mine.toml", "--port", port, "--no-open", cwd=folder, stderr=errors)
    try:
        wait_for(lambda: answers(port) or server.poll() is not None)
        yield port
    finally:
        server.kill()
        server.wait()
    assert "Traceback" not in (folder / "errors.txt").read_text()


@pytest.fixture
def page(browser, port):
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("pageerror", faults.append)

    def keep_to_loopback(route):
        if urlparse(route.request.url).hostname == "127.0.0.1":
            route.continue_()
        else:
            faults.append(route.request.url)
            route.abort()

    page.route("**/*", keep_to_loopback)
    page.goto(f"http://127.0.0.1:{port}")
    expect(number(page, "Generation")).to_have_text("0")
    yield page
    assert "Traceback" not in page.inner_text("body")
    page.close()
    assert faults == []


def number(page, label):
    return page.locator(f".number:has(+ .number-label:has-text('{label}'))")


def picture(page):
    page.wait_for_timeout(500)  # it may come just after the numbers
    return page.locator(".picture").screenshot()


def press(page, name):
    page.get_by_role("button", name=name).click()


def choose(page, label, option):
    page.locator(f".v-select:has(label:text-is('{label}'))").click()
    wanted, options = page.get_by_role("option", name=option, exact=True), page.get_by_role("option")
    expect(options.first).to_be_visible()
    if not wanted.count():  # a long menu adds its later options as it is scrolled
        options.last.evaluate("option => option.scrollIntoView()")
    wanted.click()


def slide(page, key, share):
    track = page.locator(f".key-{key} .v-slider")
    track.click(position={"x": (track.bounding_box()["width"] - 1) * share, "y": 14})


def fill(page, label, value):
    page.get_by_label(label, exact=True).fill(str(value))
    page.get_by_label(label, exact=True).press("Enter")


def tick(page, label):
    page.locator(f".v-input--checkbox label:text-is('{label}')").click()


def click_picture(page, across, down):
    box = page.locator(".picture").bounding_box()
    page.locator(".picture").click(position={"x": box["width"] * across, "y": box["height"] * down})


def downloaded(page, path):
    with page.expect_download() as download:
        press(page, "Download scenario")
    download.value.save_as(path)
    return path


def play_to_the_end(page):
    slide(page, "stride", 1)
    press(page, "▶")
    expect(page.get_by_role("button", name="❚❚")).to_be_disabled()


def test_step_play_and_reset(page):
    expect(number(page, "Expected origins")).not_to_contain_text("≈")
    blank = picture(page)
    press(page, "Step")
    expect(number(page, "Generation")).not_to_have_text("0")
    assert int(number(page, "Generation").inner_text()) > 1
    stepped = number(page, "Generation").inner_text()
    press(page, "▶")
    expect(number(page, "Generation")).not_to_have_text(stepped)
    press(page, "❚❚")
    press(page, "▶")  # which is there only once it has paused
    expect(number(page, "Adapted")).to_have_text("100.0%")
    assert int(number(page, "Patches").inner_text()) > 1 and picture(page) != blank
    expect(page.locator(".status")).to_contain_text("The run ended in generation")
    press(page, "Reset")
    expect(number(page, "Generation")).to_have_text("0")
    wait_for(lambda: picture(page) == blank, 60)


def test_chi_follows_a_control_and_the_download_repeats_the_run_with_its_clicks(page, tmp_path):
    chi = number(page, "χ").inner_text()
    slide(page, "mutation", 0.66)
    expect(number(page, "χ")).not_to_have_text(chi)
    assert float(number(page, "χ").inner_text()) < float(chi)
    assert "introduce" not in downloaded(page, tmp_path / "saved.toml").read_text()
    press(page, "Step")
    expect(number(page, "Generation")).not_to_have_text("0")
    clicked_at = int(number(page, "Generation").inner_text())
    click_picture(page, 0.33, 0.04)  # half way along the top row
    expect(page.locator(".news")).to_contain_text("of a new type in deme 1")
    play_to_the_end(page)
    saved = downloaded(page, tmp_path / "saved.toml")
    [introduced] = tomllib.loads(saved.read_text())["introduce"]
    assert introduced["deme"] in (14, 15) and introduced["generation"] == clicked_at
    assert manywaves("run", saved, "--out", tmp_path / "out", "--no-analysis").returncode == 0
    summary = scenarios.load(tmp_path / "out").summary
    expect(number(page, "Generation")).to_have_text(f"{summary['generations'][0]:,}")
    expect(number(page, "Patches")).to_have_text(str(summary["patches"][0]))
    expect(number(page, "Established origins")).to_have_text(str(summary["established_types"][0]))


def test_the_buttons_belong_to_the_current_settings(page):
    """They once remembered that an earlier run had ended, and forgot what to reset to."""
    slide(page, "mutation", 0)
    expect(number(page, "χ")).to_have_text("–")
    press(page, "▶")
    expect(page.get_by_role("button", name="Step")).to_be_disabled()
    expect(number(page, "Generation")).to_have_text("1")
    slide(page, "selection", 0.6)
    expect(number(page, "Generation")).to_have_text("0")
    expect(page.get_by_role("button", name="Step")).to_be_enabled(timeout=20_000)
    press(page, "Step")
    expect(number(page, "Generation")).to_have_text("1")
    press(page, "Reset")
    expect(number(page, "Generation")).to_have_text("0", timeout=20_000)
    press(page, "Step")
    expect(page.get_by_role("button", name="Step")).to_be_disabled()
    click_picture(page, 0.33, 0.5)  # which revives a run that has nothing left to happen
    expect(page.get_by_role("button", name="Step")).to_be_enabled()


def test_a_play_pressed_just_after_a_change_counts_and_the_page_says_that_it_is_busy(page):
    choose(page, "Engine", "agents")  # 90,000 of them, which take a while to make
    press(page, "▶")
    expect(page.get_by_text("Generations a frame: 1", exact=True)).to_be_visible()
    slide(page, "stride", 1)
    expect(page.locator(".busy")).to_contain_text("Working on generation")
    press(page, "❚❚")
    expect(page.locator(".busy")).to_be_hidden()
    expect(number(page, "Generation")).not_to_have_text("0")


def test_an_epochs_slider_acts_and_years_can_be_switched_off(page, tmp_path):
    expect(page.locator(".number-label:text-is('Established origins') + .meaning")).to_contain_text("mean deme")
    choose(page, "Scenario", "insecticide")
    expect(number(page, "Year")).to_have_text("1990")
    chi = number(page, "χ").inner_text()
    slide(page, "epoch-0-selection", 1)
    expect(number(page, "χ")).not_to_have_text(chi)
    tick(page, "Years")
    expect(page.locator(".status")).to_contain_text("until generation 110")
    saved = tomllib.loads(downloaded(page, tmp_path / "saved.toml").read_text())
    assert (saved["selection"], saved["epoch"]) == (-0.02, [{"start_year": 2000, "selection": 1}])


def set_slider(page, rng):
    keys = page.locator(".scenario [class*='key-']").evaluate_all("all => all.map(one => one.className)")
    key = rng.choice(keys).partition("key-")[2].split()[0]
    slide(page, key, rng.random() * (0.3 if key == "landscape-deme_size" else 0.8))  # larger ones are only slower


def set_calendar(page, rng):
    if not page.get_by_label("Start year").count():
        tick(page, "Years")
    fill(page, *rng.choice([("Start year", -500), ("Generations a year", 0), ("Generations a year", 0.04)]))


def toggle_layer(page, rng):
    choose(page, "Scenario", "barrier")
    tick(page, "Barriers")


def choose_agents(page, rng):
    choose(page, "Scenario", "mine")
    expect(page.get_by_text("Deme size N")).to_be_visible()
    slide(page, "landscape-deme_size", 0.1)  # a frame of 90,000 agents can take minutes, while other controls wait
    choose(page, "Engine", "agents")


def play(page, rng):
    press(page, "▶")
    page.wait_for_timeout(rng.choice([0, 500]))
    if rng.random() < 0.5:  # else the run is paused
        set_slider(page, rng)


def download(page, rng):
    with page.expect_download():
        press(page, "Download scenario")


CONTROLS = [
    set_slider,
    set_calendar,
    toggle_layer,
    choose_agents,
    play,
    download,
    lambda page, rng: press(page, "Reset"),
    lambda page, rng: slide(page, rng.choice(["stride", "pause"]), rng.random() / 2),
    lambda page, rng: choose(page, "Scenario", rng.choice(["mine", "island", "takeover", "sickle-cell", "growth"])),
    lambda page, rng: choose(page, "Kernel", rng.choice(["nearest", "gaussian", "cauchy", "power_law", "island"])),
    lambda page, rng: choose(page, "Life cycle", rng.choice(["wright-fisher", "replacement"])),
    lambda page, rng: fill(page, "Seed", rng.choice([-1, 2, 3])),
    lambda page, rng: tick(page, "Years"),
    lambda page, rng: click_picture(page, 0.05 + rng.random() / 2, 0.05 + rng.random() * 0.9),
]
STATE = """() => {
    const button = name => [...document.querySelectorAll("button")].find(one => one.textContent.trim() == name);
    const usable = name => Boolean(button(name)) && !button(name).disabled;
    return {
        crashed: document.body.innerText.includes("Traceback") || document.body.innerText.includes("error in step"),
        refused: document.body.innerText.includes("These settings cannot run"),
        playing: usable("❚❚"),
        ready: usable("Step"),
        generation: Number(document.querySelector(".number")?.textContent.replaceAll(",", "")),
    };
}"""


def step_as_a_user_would(page):
    """Pause a run that plays, reset one that has ended and leave impossible settings, until Step advances a run."""
    deadline, patience = time.monotonic() + 120, 2000
    while time.monotonic() < deadline:
        state = page.evaluate(STATE)
        assert not state["crashed"], page.inner_text("body")
        with contextlib.suppress(Timeout):  # the page may have moved on since it was read
            if state["refused"]:
                choose(page, "Scenario", "island")
                choose(page, "Scenario", "mine")
            elif state["ready"]:
                page.get_by_role("button", name="Step").click(timeout=2000)
                patience *= 2  # clicks queue, so at a fixed pace they would outrun a slow step for ever
                page.wait_for_function(f"({STATE})().generation > {state['generation']}", timeout=patience)
                return
            elif state["playing"] or state["generation"] > 0:  # a run cannot have ended before it began
                page.get_by_role("button", name="❚❚" if state["playing"] else "Reset").click(timeout=2000)
        page.wait_for_timeout(300)
    pytest.fail(f"Step does not work: {state}")


@pytest.mark.verify
@pytest.mark.parametrize(("seed", "rounds"), [(0, 1), *((seed, 2) for seed in range(1, 5))])
def test_stepping_works_after_any_controls_in_any_order(page, seed, rounds):
    rng = random.Random(seed)
    for control in rng.sample(CONTROLS * rounds, len(CONTROLS) * rounds):
        if not page.evaluate(STATE)["ready"]:  # the last step ended the run
            press(page, "Reset")
        control(page, rng)
        step_as_a_user_would(page)


def test_impossible_settings_give_a_message_and_can_be_undone(page):
    slide(page, "birth", 1)
    expect(page.get_by_text("Lower birth to 0.76")).to_be_visible()
    slide(page, "birth", 0.4)
    expect(number(page, "Generation")).to_have_text("0")
    choose(page, "Scenario", "sickle-cell")
    expect(page.get_by_text("it needs a map")).to_be_visible()
    running = page.locator(".v-select:has(label:text-is('Scenario')) .v-select__selection")
    expect(running).to_have_text("mine", timeout=20_000)
    choose(page, "Scenario", "sickle-cell")
    page.wait_for_timeout(500)
    expect(running).to_have_text("mine", timeout=20_000)


def test_another_scenario_kernel_life_cycle_calendar_and_engine(page):
    chi = number(page, "χ").inner_text()
    choose(page, "Scenario", "paper-line")
    expect(number(page, "χ")).not_to_have_text(chi)
    choose(page, "Kernel", "gaussian")
    expect(page.get_by_text("Kernel scale")).to_be_visible()
    choose(page, "Life cycle", "wright-fisher")
    expect(page.get_by_text("Birth r")).to_be_hidden()
    tick(page, "Years")
    expect(number(page, "Year")).to_have_text("2000")
    slide(page, "landscape-deme_size", 0.1)
    choose(page, "Engine", "agents")
    step_as_a_user_would(page)
    expect(number(page, "Year")).not_to_have_text("2000")


def test_a_port_in_use_and_a_missing_extra_are_explained(port, monkeypatch):
    with pytest.raises(InputError, match="--port"):
        scenarios.view(port=port, open=False)
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"pip install .*\[view\]"):
        scenarios.view(open=False)


SLOW_SERVER = """
import sys, time, scenarios
from scenarios.app.model import AppModel
pauses = [45]
AppModel.step = lambda self, step=AppModel.step: (time.sleep(pauses.pop() if pauses else 0), step(self))
scenarios.view(port=int(sys.argv[1]), open=False)
"""


@pytest.mark.verify
def test_clicks_during_a_long_step_do_not_cut_the_page_off(browser):
    port, closed = free_port(), []
    with subprocess.Popen([sys.executable, "-c", SLOW_SERVER, str(port)]) as server, browser.new_page() as page:
        try:
            wait_for(lambda: answers(port))
            page.on("websocket", lambda socket: socket.on("close", closed.append))
            page.goto(f"http://127.0.0.1:{port}")
            for _ in range(3):
                press(page, "Step")
            expect(number(page, "Generation")).not_to_have_text("0")
            assert closed == []
        finally:
            server.kill()


def test_named_alleles_can_be_shown_and_put_in(page, tmp_path):
    choose(page, "Scenario", "two-genes")
    expect(page.locator(".key-genotype-both-selection")).to_contain_text("Selection s of both: 0.1")
    choose(page, "The map shows", "Frequency of B")
    expect(number(page, "Frequency of B")).to_have_text("0.0%")
    choose(page, "A click puts in", "B")
    click_picture(page, 0.3, 0.5)
    expect(page.locator(".news")).to_contain_text("a new origin of B")
    slide(page, "stride", 1)
    press(page, "Step")
    expect(number(page, "Frequency of B")).not_to_have_text("0.0%")
    assert tomllib.loads(downloaded(page, tmp_path / "s.toml").read_text())["introduce"][0]["alleles"] == ["B"]
