from importlib.util import find_spec

if not find_spec("numba"):
    collect_ignore = ["test_dynamics.py", "test_commands.py", "test_sweeps.py"]
