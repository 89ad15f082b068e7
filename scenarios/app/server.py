"""Starting the server: on loopback, with no request to the internet."""

import functools
import importlib.util
import os
import socket
import warnings
from collections.abc import Mapping
from typing import Any
from unittest import mock

from abm.files.text import PathLike
from abm.support.errors import InputError, log
from scenarios.reading.scenario import load_scenario

_HOST = "127.0.0.1"
_QUIET = {
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_THEME_SHOW_BANNER": "false",
}

opening: dict[str, dict[str, Any]] = {}  # the scenario that a new page shows, by name


def view(
    scenario: PathLike | Mapping[str, Any] = "paper-grid",
    *,
    set: Mapping[str, Any] | None = None,
    port: int = 8765,
    open: bool = True,
) -> None:
    """Serve the browser app until interrupted.

    Args:
        scenario: A TOML file, the name of a shipped example, or the same keys as a dictionary.
        set: Values for dotted keys, in place of the scenario's.
        port: On 127.0.0.1.
        open: Whether to open a browser.
    """
    if not all(map(importlib.util.find_spec, ("solara", "altair"))):
        raise InputError('the browser app is an optional extra. Install it with: pip install "manywaves[view]"')
    checked = load_scenario(scenario, set)
    log.info("%s", checked.settings[0].build().landscape.describe())
    _check_port(port)
    opening.clear()
    opening[checked.name] = checked.settings[0].data
    os.environ.update(_QUIET)
    # Solara puts the working directory first on the path, where a user's analysis.py would hide ours.
    importlib.import_module("scenarios.app.model").warm_up()
    warnings.filterwarnings("ignore", module="solara")  # its advice is for those who deploy it
    import uvicorn
    from solara.__main__ import run

    options = f"--host {_HOST} --port {port} --production --no-check-version --{'open' if open else 'no-open'}".split()
    # While a click waits behind a long step, uvicorn reads no answer to its pings, and would cut the page off.
    # Solara has no option for them.
    with mock.patch.object(uvicorn, "Config", functools.partial(uvicorn.Config, ws_ping_interval=None)):
        run.main(["scenarios.app.page", *options, "--theme-variant", "light"], standalone_mode=False)


def _check_port(port: int) -> None:
    try:
        with socket.create_server((_HOST, port)):
            pass
    except (OSError, OverflowError):
        raise InputError(f"port {port} is in use, or not allowed. Choose another with --port.") from None
