"""The tabs in the middle of the dashboard, in their order."""

from rigctl.gui.panels.readouts import LargeReadouts
from rigctl.gui.tabs.campaign import Campaigns
from rigctl.gui.tabs.charts import Charts
from rigctl.gui.tabs.conductance import Conductance
from rigctl.gui.tabs.cooldown_tab import Cooldown
from rigctl.gui.tabs.events_tab import EventLog
from rigctl.gui.tabs.fill_tab import FillAssistant
from rigctl.gui.tabs.schematic import Schematic
from rigctl.gui.tabs.spectrum import LiveSpectrum
from rigctl.gui.view import View

TABS: list[type[View]] = [
    Charts,
    LargeReadouts,
    Schematic,
    Cooldown,
    FillAssistant,
    Campaigns,
    Conductance,
    LiveSpectrum,
    EventLog,
]
