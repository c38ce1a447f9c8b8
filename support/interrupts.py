"""What the command line's signal handler and the layers below it tell each other.

The handler raises nothing. An exception that can appear between any two instructions is swallowed by finalisers,
turned into an ImportError by extensions, and loses a plan that is on its way out. Without the handler, as in a user's
own program, nothing here has any effect, and Ctrl-C is a KeyboardInterrupt as ever.
"""

import threading
from dataclasses import dataclass


@dataclass
class _Interruption:
    requested: bool = False
    # The seconds from a signal until the program is ended, wherever it is. Code that has something to lose raises
    # this, and watches `requested`.
    patience: float = 0.0


interruption = _Interruption()

# Held while a scratch file exists. The program is not ended meanwhile.
writing = threading.Lock()
