"""The way back in for pickled monitors and estimators.

A pickle holds plain inputs and the name `sclib._stored.restore`, and nothing else of sclib, so
it outlives any change to the internals. That name must therefore never move. Whatever can be
stored registers here how it is built again, so this module imports nothing of sclib.

Estimators have only ever had format 1. In format 1 a monitor's fitted model is statsmodels' own
pickle. In format 2 it is its inputs, and a calibrated boundary comes with its critical value.
Format 3 leaves out an autoregression's calendar, and has the labels that a restart left behind.
"""

import sys
from collections.abc import Callable
from functools import partial
from types import FrameType
from typing import TYPE_CHECKING, Any

FORMAT = 3
#: By the name of a public class, the function that takes its stored inputs.
BUILDERS: dict[str, Callable[..., Any]] = {}


def _restore(version: int, name: str, state: dict[str, Any]) -> Any:
    """Build the public object `name` again from its inputs."""
    if version > FORMAT or name not in BUILDERS:
        raise ValueError(f"This {name} was stored by a later release; upgrade sclib to open it.")
    return BUILDERS[name](**state)


_restore.__name__ = _restore.__qualname__ = "restore"
if TYPE_CHECKING:
    restore = _restore


def __getattr__(name: str) -> Callable[..., Any]:
    """Pickle asks for `restore` once, before it builds any state: the chance to prepare."""
    if name != "restore":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    frame = sys._getframe(1)
    if not frame.f_globals.get("__name__", "").startswith(("sclib", "importlib")):
        _spare_formulas(_pickle_call(frame))
    return _restore


def _pickle_call(frame: FrameType) -> tuple[int, int]:
    """The user's frame and instruction that called pickle, through whichever wrapper."""
    wrappers = ("pickle", "joblib", "pandas")
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in wrappers:
        frame = frame.f_back
    return id(frame), frame.f_lasti


def _spare_formulas(call: tuple[int, int]) -> None:
    """Let fits in format 1 open anywhere, by leaving out a step that a monitor does not need.

    statsmodels rebuilds a pickled formula in the scope of whatever lies a few frames up the
    stack, and fails where that lacks the formula's names or, as at the top of a script, is not
    there at all. That failure is forgiven for the whole of this one call of pickle.
    """
    from statsmodels.base.data import ModelData

    theirs = ModelData.__setstate__
    theirs = theirs.fget.theirs if isinstance(theirs, property) else theirs  # type: ignore[union-attr]

    def forgiving(data: Any, state: dict[str, Any]) -> None:
        try:
            theirs(data, dict(state))
        except Exception:  # each formula engine has errors of its own
            theirs(data, {k: v for k, v in state.items() if not k.startswith("restore_")})

    def chosen(data: Any) -> Callable[[dict[str, Any]], None]:
        """A property, so that any other call gets statsmodels' method with no frame between."""
        if _pickle_call(sys._getframe(1)) == call:
            return partial(forgiving, data)
        ModelData.__setstate__ = theirs
        return partial(theirs, data)

    chosen.theirs = theirs  # type: ignore[attr-defined]
    ModelData.__setstate__ = property(chosen)
