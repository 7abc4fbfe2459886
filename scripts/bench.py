"""Measure rigctl against its targets, in simulation: `python scripts/bench.py [NAME...]`.

`results=10` runs that part on 10 rigs, and not on 100.
Run it with the Python of an environment that has rigctl and its `all` extra.
The exit status is 1 if a target is missed.
"""

import os
import pkgutil
import sys
import tempfile
from importlib import import_module

import benchmarks


def main(words: list[str]) -> int:
    wanted = {name: count for name, _, count in (word.partition("=") for word in words)}
    modules = (each.name for each in pkgutil.iter_modules(benchmarks.__path__))
    names = [name for name in modules if not name.startswith("_")]
    if not set(wanted) <= set(names):
        print(f"{__doc__}\nThe names: {', '.join(names)}", file=sys.stderr)
        return 2
    misses = 0
    for name in wanted or names:
        module = import_module(f"benchmarks.{name}")
        print(f"\n{name}: {(module.__doc__ or '').splitlines()[0]}", flush=True)
        for figure in module.measure(*map(int, wanted.get(name, "").split())):
            verdict = f"{figure.target}: {'met' if figure.is_met else 'MISSED'}" * bool(
                figure.target
            )
            print(f"  {figure.name:<62}{figure.value:>10.4g} {figure.unit:<8}{verdict}", flush=True)
            misses += not figure.is_met
    return min(misses, 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["RIGCTL_HOME"] = home  # never meet a real engine
        sys.exit(main(sys.argv[1:]))
