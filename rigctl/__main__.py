import sys

if not sys.flags.safe_path:
    del sys.path[0]  # the working folder, whose files could hide the modules that rigctl needs

from rigctl.cli import main

main()
