"""Linear restrictions on the coefficients, read from text such as "a + b = 1"."""

import re
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, listed

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def read_restrictions(given: Any, names: tuple[str, ...]) -> tuple[pd.DataFrame, FloatArray]:
    """R, with a row for each restriction under its own text, and r, for R·params = r."""
    texts = [given] if isinstance(given, str) else given
    if not (isinstance(texts, list | tuple) and texts and all(isinstance(t, str) for t in texts)):
        raise ValueError(f"restrictions={given!r} must be text such as 'a + b = 1', or a list.")
    # A comma inside brackets or backticks is part of a name.
    parts = (re.findall(r"(?:`[^`]*`|[^,]|,(?=[^()\[\]]*[)\]]))+", text) or [""] for text in texts)
    labels = [part.strip() for some in parts for part in some]
    rows, values = zip(*(_restriction(label, names) for label in labels), strict=True)
    return pd.DataFrame(np.array(rows), labels, names), np.array(values)


def _restriction(text: str, names: tuple[str, ...]) -> tuple[FloatArray, float]:
    from formulaic.errors import FormulaicError
    from formulaic.utils.constraints import LinearConstraints

    sides = _in_symbols(text, names).split("=")
    try:
        if len(sides) > 2:
            raise RuntimeError
        equation = " = ".join(f"({side})" for side in sides)
        found = LinearConstraints.from_spec(equation, [f"_b{j}_" for j in range(len(names))])
        (row,), (value,) = found.constraint_matrix, found.constraint_values
    except (FormulaicError, RuntimeError, LookupError, ArithmeticError, ValueError, TypeError):
        raise ValueError(
            f"Cannot read the restriction {text!r}. It must be one linear equation, such as "
            f"'a - 2 * b = 1', in some of {listed(names, 12)}."
        ) from None
    if not row.any():
        raise ValueError(f"The restriction {text!r} leaves no coefficient to test.")
    return row, float(value)


def _in_symbols(text: str, names: tuple[str, ...]) -> str:
    """Recast what formulaic cannot read: a name such as a:b, and a number such as 1e-3."""
    for j, name in sorted(enumerate(names), key=lambda item: -len(item[1])):
        spelled = r"\s*".join(map(re.escape, re.findall(r"\w+|\S", name)))
        bare = "" if re.fullmatch(_NUMBER, name) else rf"|(?<![\w.`]){spelled}(?![\w.`(\[])"
        text = re.sub(f"`{spelled}`{bare}", f"_b{j}_", text)
    return re.sub(rf"(?<![\w.]){_NUMBER}", lambda x: np.format_float_positional(float(x[0])), text)
