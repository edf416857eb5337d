"""The library's warnings, caught so that a report can print them as sentences."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def noting(sentences: list[str]) -> Iterator[None]:
    """Add each new warning to `sentences`, and show none."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    found = (str(w.message) for w in caught if issubclass(w.category, UserWarning | RuntimeWarning))
    sentences.extend([text for text in dict.fromkeys(map(plainly, found)) if text not in sentences])


def plainly(message: str) -> str:
    """A message without the words that only a programmer needs."""
    message = re.sub(r"(cov=)?HAC\(.*?\)", "The HAC estimator", message)
    message = message.replace("pass diff=True", "use --diff")
    message = message.replace("pass seasons=", "call sclib.assess with seasons=")
    return message.replace(", and so NaN", "").replace("its tests are NaN", "there are no p-values")
