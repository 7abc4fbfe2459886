from tests.drivers.racks import rack  # noqa: F401
from tests.wire import wired  # noqa: F401
