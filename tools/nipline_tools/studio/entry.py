"""A text box that never loses what is typed into it. static/entry.js is the browser's half."""

from collections.abc import Callable
from typing import Any, Self

from nicegui import ui
from nicegui.events import GenericEventArguments

_LONGEST = 100


class Entry(ui.element, component="static/entry.js"):
    """Shows `held` until the user types. `action` labels a button that does as Enter does."""

    def __init__(self, label: str, unit: str = "", held: str = "", action: str = "") -> None:
        super().__init__()
        self._text: str | None = None
        self.props("outlined dense stack-label hide-bottom-space no-error-icon autocomplete=off")
        self.props.update(label=label, suffix=unit, held=held, action=action, maxlength=_LONGEST)
        self.on("typed", self._typed)

    @property
    def value(self) -> str:
        return self.props["held"] if self._text is None else self._text

    @value.setter
    def value(self, text: str) -> None:
        """As if the user had typed it."""
        self._text = text
        self.run_method("type", text)

    @property
    def typed(self) -> bool:
        return bool(self.value != self.props["held"])

    @property
    def enabled(self) -> bool:
        return not self.props.get("disable")

    @enabled.setter
    def enabled(self, on: bool) -> None:
        self.show(disable=not on)

    @property
    def error(self) -> str | None:
        return self.props.get("error-message")

    @error.setter
    def error(self, message: str | None) -> None:
        self.show(**{"error": message is not None, "error-message": message})

    def show(self, **props: object) -> None:
        """Set properties, such as `held`, and send nothing if they are as they were."""
        if any(self.props.get(name) != value for name, value in props.items()):
            self.props.update(props)

    def release(self, text: str) -> None:
        """That text has been taken, so show `held` again."""
        if self._text == text:
            self._text = None
        self.run_method("release", text)

    def on_enter(self, handler: Callable[[], Any]) -> Self:
        def commit(event: GenericEventArguments) -> Any:
            self._typed(event)
            return handler()

        return self.on("commit", commit)

    def _typed(self, event: GenericEventArguments) -> None:
        text = event.args["text"]
        self._text = None if text is None else str(text)[:_LONGEST]
        self.error = None
