"""The files of docs/own-rig.md, as a reader would save them."""

import re
from pathlib import Path
from unittest.mock import Mock

import pytest

from drivers import HeaterSupply, InstrumentError, Waveform
from rigctl.hardware.custom_drivers import own_maker
from rigctl.rig.rig_files import load_rig
from tests.support import write

GUIDE = Path(__file__).parents[3] / "docs" / "own-rig.md"


@pytest.fixture
def folder(tmp_path):
    text = GUIDE.read_text(encoding="utf-8")
    for name, content in re.findall(r"as `(\S+\.\w+)`[^`]*```\w+\n(.*?)```", text, re.DOTALL):
        write(tmp_path / name, content)
    return tmp_path


def test_its_campaign_runs_on_its_rig(bench, folder):
    rig = bench(folder / "my-loop.toml")
    rig.run_campaign(folder / "first.toml")
    assert rig.run()["superheat"][-1] == pytest.approx(3, abs=0.5)
    assert not rig.events("alarm", "trip", "notice")


def test_its_driver_fits_its_rig(folder, monkeypatch):
    bus = Mock(**{"query.return_value": "0"})
    monkeypatch.setattr("pyvisa.ResourceManager", lambda: Mock(open_resource=lambda *_, **__: bus))
    rig = load_rig(folder / "my-loop.toml")
    supply = own_maker(rig, rig.file.supply["bench"], HeaterSupply)()
    supply.drive(Waveform(1.0))
    with pytest.raises(InstrumentError):
        supply.drive(Waveform(6.0))
    supply.close()
    sent = [call.args[0] for call in bus.write.call_args_list]
    assert sent == ["OUTP OFF", "VOLT 1.0000;:OUTP ON", "OUTP OFF"]
