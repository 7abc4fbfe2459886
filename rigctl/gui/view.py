"""What every part of the dashboard has in common."""

from typing import ClassVar

from PyQt6.QtWidgets import QFrame

from rigctl.gui.data.session import Session
from rigctl.gui.window_settings import Settings


class View(QFrame):
    """The base of each panel and tab. To add a tab, subclass this and list it in `tabs.TABS`."""

    title: ClassVar[str] = ""

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__()
        self.session = session
        self.settings = settings

    @classmethod
    def suits(cls, session: Session) -> bool:
        """Whether this run has anything for it to show."""
        return True

    def refresh(self) -> None:
        """Called five times a second while it is in view. It must never wait."""

    def remember(self) -> None:
        """Put its layout into the settings."""
