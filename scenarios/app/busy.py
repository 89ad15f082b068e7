"""Telling the user what the page is waiting for."""

import contextlib
import threading
from collections.abc import Callable, Iterator

import solara

_POLL_SECONDS = 0.4


class Activity:
    """The slow work that one page has under way, in any thread.

    Attributes:
        tasks: A sentence for each piece of work, from the oldest.
        frames: The pictures drawn so far. While they keep coming, nobody is waiting.
    """

    def __init__(self) -> None:
        self.tasks: list[str] = []
        self.frames = 0

    @contextlib.contextmanager
    def doing(self, task: str) -> Iterator[None]:
        """Add a description of some slow work to `tasks` while the block runs."""
        self.tasks.append(task)
        try:
            yield
        finally:
            self.tasks.remove(task)


@solara.component
def BusySign(activity: Activity) -> solara.Element:
    """A sign that names the slow work which is holding up the next frame.

    A thread writes straight to the widget, because Solara renders nothing while it handles a click or a control.
    """
    sign = solara.v.Html(tag="div", class_="busy", attributes={"role": "status"})

    def watch() -> Callable[[], None]:
        widget, closed = solara.get_widget(sign), threading.Event()

        def poll() -> None:
            busy_at = None  # the frame count at the last poll, if there was work then
            while not closed.wait(_POLL_SECONDS):
                oldest = activity.tasks[:1]
                widget.children = oldest if busy_at == activity.frames else []
                busy_at = activity.frames if oldest else None

        threading.Thread(target=poll, daemon=True).start()
        return closed.set

    solara.use_effect(watch, [])
    return sign
