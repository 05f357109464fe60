"""Events in a trace."""

from __future__ import annotations

from collections.abc import Sequence, Sized
from typing import TYPE_CHECKING, Any, Protocol, TypedDict, overload

import numpy as np
from numpy.typing import ArrayLike

from .._input import checks
from .._input.arrays import read_only, require_finite
from .._input.data import read
from .._input.series import Series
from .._input.threads import count_threads
from .._results.deconvolution import Deconvolution
from .._search.watch import watching
from .._types import Integer, Real
from .._warn import warn
from ..kernels import Kernel, _Taps
from . import slips
from .baselines import Baseline
from .choice import Choice
from .events import Model
from .many_traces import deconvolutions
from .rises import deconvolution
from .unusable import require_moderate

_LARGEST_TAP = 1e290  # The core's limit for an atom.


if TYPE_CHECKING:
    from typing_extensions import Unpack

    class _Frame(Protocol):
        @property
        def columns(self) -> Sized: ...

    _Trace = np.ndarray[tuple[int], Any]
    _Table = np.ndarray[tuple[int, int], Any] | Sequence[Sequence[Real]] | _Frame

    class _Options(TypedDict, total=False):
        baseline: str | Real | None
        nonnegative: bool
        n_events: Integer | None
        penalty: Real | None
        min_spacing: Integer
        weights: ArrayLike | None
        noise: Real | None
        outliers: bool | str
        time_limit: Real | None
        progress: bool
        n_jobs: Integer | None


# An array of unknown shape matches the first of these, as it is most likely one trace.
@overload
def deconvolve(
    y: _Trace, kernel: Any, x: Any = None, **options: Unpack[_Options]
) -> Deconvolution: ...
@overload
def deconvolve(
    y: _Table, kernel: Any, x: Any = None, **options: Unpack[_Options]
) -> list[Deconvolution]: ...
@overload
def deconvolve(
    y: ArrayLike, kernel: Any, x: Any = None, **options: Unpack[_Options]
) -> Deconvolution: ...
def deconvolve(
    y: Any,
    kernel: Any,
    x: Any = None,
    *,
    baseline: str | Real | None = "auto",
    nonnegative: bool = False,
    n_events: Integer | None = None,
    penalty: Real | None = None,
    min_spacing: Integer = 1,
    weights: ArrayLike | None = None,
    noise: Real | None = None,
    outliers: bool | str = "auto",
    time_limit: Real | None = None,
    progress: bool = False,
    n_jobs: Integer | None = 1,
) -> Deconvolution | list[Deconvolution]:
    """Fit a trace with a baseline and few events of a known shape.

    Returns a `Deconvolution` or, for a table of traces, a list with one for each column.

    Parameters
    ----------
    y
        The trace, evenly sampled; or a table with a trace in each column. NaN or a mask is a gap.
    kernel
        One of `l0path.kernels`, whose width is estimated if it is not given; or an array, whose
        largest entry marks the event; or a list of these, from which each event takes its own.
    x
        Numbers or dates, in any order; time runs with x. By default y's own index, or 0, 1, ...
    baseline
        ``"auto"`` is a constant or a smooth drift, as the data ask. Or else None, ``"constant"``,
        or a length in samples, for a drift that is slower than that.
    nonnegative
        Allow only positive amplitudes. The baseline may still have either sign.
    n_events, penalty, noise
        At most one of: the number of events, unless fewer fit as well; the fall in rss that an
        event must bring; the standard deviation of a sample of weight 1. With none, or with
        `noise`, the number is that of `Path.select`.
    outliers
        Whether bad frames and clipped peaks may be set aside. ``"auto"`` allows that unless
        `n_events`, `penalty` or `noise` is given.
    min_spacing
        The fewest samples from one event to the next.
    weights
        rss = Σ wᵢ rᵢ². For counts, take 1 / max(y, 1).
    time_limit
        Seconds, after which the best fit found so far is returned, with a warning.
    progress, n_jobs
        As for `solve`. The threads take the traces of a table in turn.
    """
    series = Series.checked(y, x, weights, on_a_grid=True, or_table=True)
    is_list = isinstance(kernel, list | tuple) and any(map(_is_a_shape, kernel))
    choice = Choice.checked("n_events", n_events, len(series.y), penalty, noise)
    allowed = checks.flag_or_auto("outliers", outliers)
    model = Model(
        _checked_shapes(kernel if is_list else [kernel]),
        is_list,
        Baseline.checked(baseline),
        checks.flag("nonnegative", nonnegative),
        checks.integer("min_spacing", min_spacing, 1),
        choice,
        choice == Choice(None, None, None) if allowed is None else allowed,
    )
    threads = count_threads(n_jobs)
    if x is not None:
        slips.warn_if_swapped(series, "deconvolve(y, kernel, x)")
    if isinstance(model.kernels[0], _Taps):
        slips.warn_if_kernel_is_an_axis(series, np.asarray(model.kernels[0]))
    slips.warn_if_long(series)
    if series.columns:
        with watching(time_limit, progress, len(series.columns), "trace") as watch:
            return deconvolutions(series, model, watch, threads)
    with watching(time_limit, progress, choice.count, "event") as watch:
        fit = deconvolution(series, model, watch, threads, warn)
        watch.finish(int(fit.path.sizes.max()))
    return fit


def _is_a_shape(entry: Any) -> bool:
    return isinstance(entry, Kernel) or np.ndim(entry) > 0


def _checked_shapes(given: Any) -> list[Kernel]:
    shapes: list[Kernel] = []
    for shape in given:
        if callable(shape):
            raise TypeError(f"kernel must be a kernel or an array, got {shape!r}: call it first")
        if np.isscalar(shape):
            raise TypeError(
                f"kernel must be an array, or a shape such as kernels.decay(), got {shape!r}"
            )
        if not isinstance(shape, Kernel):
            shape = read("kernel", shape).vector("; give several as a list").copy()
            require_finite("kernel", shape)
            require_moderate("kernel", shape, shape != 0, _LARGEST_TAP, np.arange(len(shape)))
            if not shape.any():
                raise ValueError(f"kernel must have a tap that is not zero, got {shape}")
            read_only(shape)
            shape = _Taps(shape)
        shapes.append(shape)
    return shapes
