"""The app's page: the scenario menu, the controls and the player."""

from pathlib import Path

import solara
import tomli_w

from abm.support.errors import InputError
from scenarios.app.busy import Activity, BusySign
from scenarios.app.controls import Controls
from scenarios.app.model import AppModel
from scenarios.app.player import Player
from scenarios.app.server import opening
from scenarios.app.sliders import Keys
from scenarios.catalogue import example_paths
from scenarios.reading.identity import digest
from scenarios.reading.scenario import load_scenario


def _keys_of(name: str) -> Keys:
    """Return a scenario's first setting, as one seeded run."""
    keys = opening.get(name) or load_scenario(name).settings[0].data
    return {"seed": 1} | keys | {"replicates": 1}


def _started(keys: Keys, activity: Activity) -> AppModel | str:
    """Return the app's model for a scenario's keys, or a message that says why they cannot run."""
    try:
        return AppModel(load_scenario(keys).settings[0], activity)
    except InputError as error:
        return f"These settings cannot run: {str(error).removeprefix('scenario: ')}"


@solara.component
def Page() -> None:
    """The whole page: a scenario's controls in the sidebar, and its run beside them."""
    name, set_name = solara.use_state(next(iter(opening)))
    written, set_written = solara.use_state(solara.use_memo(lambda: _keys_of(name), []))
    keys, set_keys = solara.use_state(written)
    refusal, set_refusal = solara.use_state("")
    refusals, set_refusals = solara.use_state(0)
    hidden: solara.Reactive[list[str]] = solara.use_reactive([])
    clicks: solara.Reactive[list[Keys]] = solara.use_reactive([])
    in_years = solara.use_reactive(True)
    activity = solara.use_memo(Activity, [])
    started = solara.use_memo(lambda: _started(keys, activity), [digest(keys)])

    def choose(chosen: str) -> None:
        try:
            found = _keys_of(chosen)
        except InputError as error:
            set_refusal(str(error))
            set_refusals(refusals + 1)  # the menu is made anew, or it would go on showing the refused name
        else:
            edit(found)
            set_written(found)
            set_name(chosen)
            in_years.set(True)

    def edit(changed: Keys) -> None:
        set_refusal("")
        set_keys(changed)

    introduced = {"introduce": [*keys.get("introduce", ()), *clicks.value]} if clicks.value else {}
    solara.Title("manywaves")
    solara.Style((Path(__file__).parent / "page.css").read_text(encoding="utf-8"))
    with solara.Column(gap="4px"):
        BusySign(activity).key("busy")
        if refusal:
            solara.Warning(children=[solara.Text(refusal)])
        if isinstance(started, str):
            solara.Error(children=[solara.Text(started)])
        else:
            Player(started, hidden, in_years, clicks).key("player")
        with solara.Sidebar().key("sidebar"), solara.Column(gap="0", classes=["scenario"]):
            solara.Select("Scenario", list(opening | example_paths()), name, choose, dense=True).key(f"menu-{refusals}")
            solara.Text(keys.get("description", ""), classes=["description"])
            Controls(keys, written, in_years, edit)
            solara.FileDownload(tomli_w.dumps(keys | introduced), f"{name}.toml", "Download scenario")
