import os
import socket
import sys
import time

import psutil
import pytest

from rigctl.common import parallel
from rigctl.common.errors import InputError, RigctlError
from tests.clusters import local_cluster


def test_local_processes_keep_the_order():
    assert parallel.in_order(abs, [-3, 1, -2], workers=2) == [3, 1, 2]


def test_a_quick_result_does_not_wait_and_leaving_early_ends_the_workers():
    before = set(psutil.Process().children())
    results = parallel.as_completed(time.sleep, [1000, 0], workers=2)
    assert next(results) == (1, None)
    started = set(psutil.Process().children()) - before
    workers = [each for each in started if "spawn_main" in " ".join(each.cmdline())]
    results.close()
    assert len(workers) == 2
    assert not any(each.is_running() for each in workers)


def test_one_worker_stays_in_this_process():
    assert parallel.in_order(lambda _: os.getpid(), "ab", workers=1) == [os.getpid()] * 2


def test_an_exception_comes_back():
    with pytest.raises(ValueError, match="'x'"):
        parallel.in_order(int, ["1", "x"], workers=2)


def test_a_dead_worker_is_a_clear_error():
    with pytest.raises(RigctlError, match="worker process died"):
        parallel.in_order(os._exit, [1, 1], workers=2)


def test_a_cluster_gives_the_same_results_and_errors():
    with local_cluster() as address:
        listening = [each for each in psutil.Process().net_connections() if each.status == "LISTEN"]
        assert {each.laddr.ip for each in listening} == {"127.0.0.1"}
        assert parallel.in_order(len, [(abs, -1), "abc", []], cluster=address) == [2, 3, 0]
        with pytest.raises(ValueError, match="'x'"):
            parallel.in_order(int, ["1", "x"], cluster=address)


def test_a_silent_cluster_is_a_clear_error(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "_CONNECT_S", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(RigctlError, match="no Dask scheduler answers"):
            parallel.in_order(abs, [1], cluster=f"tcp://127.0.0.1:{held.getsockname()[1]}")


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(RigctlError, match="`cluster` extra"):
        parallel.in_order(abs, [1], cluster="no port")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"workers": 0}, "1 or more"),
        ({"workers": 2, "cluster": "no port"}, "not both"),
        ({"cluster": "no port"}, "HOST:PORT"),
        ({"cluster": ""}, "HOST:PORT"),
    ],
)
def test_bad_options_are_refused(options, cause):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match=cause):
        parallel.in_order(abs, [1], **options)
