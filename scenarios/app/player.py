"""One run on the page: Mesa's play, step and reset, the numbers and the picture."""

import base64
import threading
from collections.abc import Callable
from typing import Any

import solara
import solara.lab
from matplotlib.colors import to_hex
from mesa.visualization.solara_viz import ModelController
from mesa.visualization.utils import force_update, update_counter

from analysis.plots.alleles import frequency_scale
from analysis.plots.layers import Shading
from analysis.predictions.forecast import Forecast, forecast
from scenarios.app.live import Shown
from scenarios.app.model import AppModel
from scenarios.reading.identity import digest

_SETTLE_SECONDS = 0.4  # a slider that is being dragged starts no prediction
_MEANINGS = {
    "Adapted": "share of the population",
    "Established origins": "types as large as a mean deme",
    "Patches": "types that lead in some deme",
    "χ": "a patch's typical size",
    "Expected origins": "established by the end, in theory",
}


@solara.component
def Player(
    first: AppModel, hidden: solara.Reactive[list[str]], in_years: solara.Reactive[bool], clicks: solara.Reactive[Any]
) -> None:
    """Plays the setting of the `first` model. `hidden` names layers not to draw, and `clicks` tracks introductions."""
    model: solara.Reactive[AppModel] = solara.use_reactive(first)
    revivals = solara.use_reactive(0)
    current = model.value
    showing, allele = solara.use_reactive(""), solara.use_reactive("")  # they outlast a change of settings

    def leave() -> None:
        if not current.running:
            revivals.value += 1
        current.retired = True  # or a run that is playing would go on unseen
        clicks.set([])

    def click(point: list[float]) -> None:
        had_ended = not current.running
        current.click(point[0], point[1], _chosen(allele, current.alleles))
        clicks.set(list(current.clicks))
        if had_ended and current.running:  # the allele had been lost
            revivals.value += 1
        force_update()

    solara.use_effect(lambda: leave, [current])
    with solara.Column(gap="0"):
        Playback(model, first, revivals.value)
        if current.alleles:
            AlleleMenus(current, showing, allele)
        shown = current.choices[_chosen(showing, list(current.choices))]
        View(current, hidden, in_years.value, shown, click).key(digest(current.setting.data))


def _chosen(choice: solara.Reactive[str], options: list[str]) -> str:
    """Return a menu's choice or, if this scenario lacks it, the first of its options; "" if it has none."""
    return choice.value if choice.value in options else next(iter(options), "")


@solara.component
def AlleleMenus(model: AppModel, showing: solara.Reactive[str], allele: solara.Reactive[str]) -> None:
    """For named alleles, the menus of what the map shows and of what a click puts in."""
    titles = list(model.choices)
    with solara.Row(classes=["alleles"], gap="24px"):
        solara.Select("The map shows", titles, _chosen(showing, titles), showing.set, dense=True)
        solara.Select("A click puts in", model.alleles, _chosen(allele, model.alleles), allele.set, dense=True)


@solara.component
def Playback(model: solara.Reactive[AppModel], first: AppModel, revivals: int) -> None:
    """Mesa's play, step and reset buttons, and the sliders for the speed of play.

    The buttons outlast a change of settings, so that a press just after one still counts. But they remember that a run
    has ended, so they are made anew when another run follows it, or a click revives it.
    """
    pause, stride = solara.use_reactive(10), solara.use_reactive(first.generations_per_frame)
    pace = {"play_interval": pause, "render_interval": stride, "use_threads": solara.use_reactive(False)}
    with solara.Row(classes=["playback"], gap="24px").key(f"playback-{revivals}"):
        ModelController(model, model_parameters={"setting": first.setting, "activity": first.activity}, **pace)
        with solara.Column(gap="0", classes=["key-stride"]):
            solara.Text(f"Generations a frame: {stride.value}", classes=["slider-label"])
            solara.SliderInt("", stride, 1, 100, thumb_label=False)
        with solara.Column(gap="0", classes=["key-pause"]):
            solara.Text(f"Pause between frames: {pause.value} ms", classes=["slider-label"])
            solara.SliderInt("", pause, 10, 500, 10, thumb_label=False)


@solara.component
def View(
    model: AppModel, hidden: solara.Reactive[list[str]], in_years: bool, shown: Shown, click: Callable[[Any], None]
) -> None:
    """The numbers, the picture and the layers beneath it, for one setting."""
    closed = solara.use_memo(threading.Event, [])

    def predict() -> Forecast | None:
        waves = model.waves
        return (
            None if closed.wait(_SETTLE_SECONDS) else forecast(waves.landscape, waves.parameters, waves=4, effort=0.15)
        )

    solara.use_effect(lambda: closed.set, [])
    prediction: Any = solara.lab.use_task(predict, dependencies=[], prefer_threaded=True, raise_error=False)
    predicted = prediction.value if prediction.finished else None
    if prediction.error:
        predicted = Forecast(model.scales, notes=(f"The prediction failed: {prediction.exception}",))
    update_counter.get()
    numbers, picture = model.frame(predicted, hidden.value, in_years, shown)
    with solara.Column(gap="0"):
        with solara.Row(classes=["numbers"], justify="space-around"):
            for label, value in (numbers | model.theory(predicted)).items():
                with solara.Column(gap="0", align="center"):
                    solara.Text(value, classes=["number"])
                    solara.Text(label, classes=["number-label"])
                    solara.Text(_MEANINGS.get(label.partition(" (")[0], ""), classes=["meaning"])
        solara.Text(model.status(in_years), classes=["status"] + ["ended"] * (not model.waves.running))
        Picture(source="data:image/png;base64," + base64.b64encode(picture).decode(), event_clicked=click)
        solara.Text(model.click_message(in_years), classes=["news"])
        with solara.Row(classes=["layers"], gap="20px"):
            for layer in model.layers:
                if layer.shading and shown.name is None:
                    LayerSwitch(layer.name, layer.shading, hidden).key(layer.name)
            if shown.name is not None:
                Swatch([to_hex(frequency_scale().cmap(step / 4)) for step in range(5)], "from 0 to 100%")
        for note in model.notes(predicted):
            solara.Text(note, classes=["note"])


@solara.component
def LayerSwitch(name: str, shading: Shading, hidden: solara.Reactive[list[str]]) -> None:
    """A checkbox that shows or hides a background layer, such as density, beside its colour key."""
    others = [each for each in hidden.value if each != name]
    with solara.Row(gap="6px", style={"align-items": "center"}):
        solara.Checkbox(
            label=name, value=name not in hidden.value, on_value=lambda on: hidden.set(others + [name] * (not on))
        )
        Swatch(["white", shading.colour], shading.label)


@solara.component
def Swatch(colours: list[str], label: str) -> None:
    """A colour key that runs through these colours."""
    with solara.Row(gap="6px", style={"align-items": "center"}):
        solara.Text("", classes=["swatch"], style={"background": f"linear-gradient(to right, {', '.join(colours)})"})
        solara.Text(label, classes=["slider-label"])


@solara.component_vue("picture.vue")
def Picture(source: str, event_clicked: Callable[[list[float]], None]) -> None:
    """An image that tells where it was clicked, as shares of its width and height."""
