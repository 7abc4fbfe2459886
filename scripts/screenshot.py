"""Draw docs/images/dashboard.png again, from the demo campaign: `python scripts/screenshot.py`."""

import os
import tempfile
from pathlib import Path

from benchmarks import _offscreen as offscreen
from PIL import Image

from rigctl.campaign.campaign_files import read_campaign
from rigctl.client.launcher import EngineProcess
from rigctl.protocol import messages as m
from rigctl.protocol.launch import Launch
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import DEFAULT_RIG, load_rig

TARGET = Path(__file__).resolve().parent.parent / "docs" / "images" / "dashboard.png"

_AT_S = 2480.0  # while the condenser is held


def draw(folder: Path) -> None:
    launch = Launch(
        rig=load_rig(DEFAULT_RIG).sources,
        folder=folder,
        simulation=Simulation(speed=80),
        campaign=read_campaign("demo"),
        owner_pid=os.getpid(),
    )
    engine = EngineProcess(launch)
    dashboard = offscreen.attached(engine.endpoint, folder)
    session, window = dashboard.session, dashboard.window()
    assert window
    session.path = Path("runs", session.path.name)  # the scratch folder is of no interest
    offscreen.wait_until(lambda: session.history.end_s > _AT_S)
    dashboard.refresh()
    window.grab().save(str(TARGET))
    session.send(m.Order(command="stop"))
    engine.wait()
    offscreen.close_all()
    with Image.open(TARGET) as image:
        small = image.convert("RGB").quantize(
            255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
        )
    small.save(TARGET, optimize=True)


if __name__ == "__main__":
    TARGET.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.environ["RIGCTL_HOME"] = scratch  # never meet a real engine, or the user's layout
        with offscreen.running():
            draw(Path(scratch))
    print(TARGET)
