"""``python -m sclib`` is the ``sclib`` command."""

import sys

from sclib.workbook._cli import main

sys.exit(main())
