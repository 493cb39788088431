import sys

from unecho._commands.main import main

sys.exit(main())
