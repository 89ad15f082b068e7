"""The app in real headless Chromium."""

import contextlib
import os
import shutil
import socket
from urllib.parse import urlparse

import pytest
from commands import manywaves, start, wait_for
from playwright.sync_api import Error, expect, sync_playwright

import scenarios
from abm import InputError

SCENARIO = (
    "birth = 0.4\nselection = 0.3\nmutation = 3e-6\nmigration = 0.1\nseed = 1\n[landscape]\ngrid = [30, 30]\n"
    "deme_size = 100\n"
)
expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            launched = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip(
                "the browser tests were skipped for want of Chromium: `playwright install --with-deps chromium`"
            )
        yield launched
        launched.close()


def answers(port):
    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


@pytest.fixture(scope="module")
def port(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    (folder / "mine.toml").write_text(SCENARIO)
    (folder / "analysis.py").write_text("raise SystemExit('the wrong module')")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = start("view", "mine.toml", "--port", port, "--no-open", cwd=folder)
    try:
        wait_for(lambda: answers(port) or server.poll() is not None)
        yield port
    finally:
        server.kill()
        server.wait()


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
    page.get_by_role("option", name=option, exact=True).click()


def slide(page, key, share):
    track = page.locator(f".key-{key} .v-slider")
    track.click(position={"x": (track.bounding_box()["width"] - 1) * share, "y": 14})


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
    press(page, "Reset")
    expect(number(page, "Generation")).to_have_text("0")
    wait_for(lambda: picture(page) == blank, 60)


def test_chi_follows_a_control_and_the_download_repeats_the_run(page, tmp_path):
    chi = number(page, "χ").inner_text()
    slide(page, "mutation", 0.66)
    expect(number(page, "χ")).not_to_have_text(chi)
    assert float(number(page, "χ").inner_text()) < float(chi)
    press(page, "▶")
    expect(page.get_by_role("button", name="❚❚")).to_be_disabled()
    with page.expect_download() as download:
        press(page, "Download scenario")
    download.value.save_as(tmp_path / "saved.toml")
    assert manywaves("run", tmp_path / "saved.toml", "--out", tmp_path / "out", "--no-analysis").returncode == 0
    summary = scenarios.load(tmp_path / "out").summary
    expect(number(page, "Generation")).to_have_text(f"{summary['generations'][0]:,}")
    expect(number(page, "Patches")).to_have_text(str(summary["patches"][0]))


def test_impossible_settings_give_a_message_and_can_be_undone(page):
    slide(page, "birth", 1)
    expect(page.get_by_text("Lower birth to 0.76")).to_be_visible()
    slide(page, "birth", 0.4)
    expect(number(page, "Generation")).to_have_text("0")
    choose(page, "Scenario", "sickle-cell")
    expect(page.get_by_text("it needs a map")).to_be_visible()


def test_another_scenario_kernel_and_engine(page):
    chi = number(page, "χ").inner_text()
    choose(page, "Scenario", "paper-line")
    expect(number(page, "χ")).not_to_have_text(chi)
    choose(page, "Kernel", "gaussian")
    expect(page.get_by_text("Kernel scale")).to_be_visible()
    choose(page, "Engine", "agents")
    page.wait_for_timeout(2000)
    press(page, "Step")
    expect(number(page, "Generation")).not_to_have_text("0")


def test_a_port_in_use_and_a_missing_extra_are_explained(port, monkeypatch):
    with pytest.raises(InputError, match="--port"):
        scenarios.view(port=port, open=False)
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"pip install .*\[view\]"):
        scenarios.view(open=False)
