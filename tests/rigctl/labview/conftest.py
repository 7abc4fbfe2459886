from itertools import count

import pytest

from rigctl import open_run


def as_file(content, folder):
    if not isinstance(content, str | bytes):
        return content
    (folder / "log.txt").write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / "log.txt"


@pytest.fixture
def imported(terminal, tmp_path):
    """Import a file, or this content. Return the run, and what the user was told."""
    numbers = count()

    def run_import(content, *options):
        source = as_file(content, tmp_path)
        out = tmp_path / f"imported{next(numbers)}.h5"
        result = terminal("import", source, "--out", out, *options)
        assert (result.code, result.out.strip()) == (0, str(out)), result.err
        return open_run(out), result.err

    return run_import


@pytest.fixture
def refused(terminal, tmp_path):
    """Import what is wrong, and return the message."""

    def run_import(content, *options):
        source = as_file(content, tmp_path)
        result = terminal("import", source, "--out", "refused.h5", *options)
        assert result.code == 2, result.err
        assert not list(tmp_path.glob("refused.h5*"))
        return result.err

    return run_import
