"""Frames a second, and the time to the end of the sweep, for the 60 × 60 example in headless Chromium."""

import shutil
import socket
import subprocess
import time

from measuring import COMMAND
from playwright.sync_api import expect, sync_playwright

COUNT_FRAMES = """() => {
    window.frames_shown = 0;
    document.addEventListener("load", event => window.frames_shown += event.target.matches(".picture"), true);
}"""

if __name__ == "__main__":
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen([COMMAND, "view", "--no-open", "--port", str(port)], stdout=subprocess.PIPE) as server:
        try:
            server.stdout.readline()
            time.sleep(5)
            with sync_playwright() as playwright:
                page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
                page.goto(f"http://127.0.0.1:{port}")
                page.wait_for_selector(".picture")
                page.evaluate(COUNT_FRAMES)
                began = time.perf_counter()
                page.get_by_role("button", name="▶").click()
                expect(page.get_by_role("button", name="❚❚")).to_be_disabled(timeout=300_000)
                spent = time.perf_counter() - began
                print(
                    f"The app plays {page.evaluate('frames_shown') / spent:.1f} frames a second, and ends in "
                    f"{spent:.0f} s."
                )
        finally:
            server.terminate()
