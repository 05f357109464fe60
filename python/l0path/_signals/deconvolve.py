"""Events in a trace."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypedDict, overload

import numpy as np
from numpy.typing import ArrayLike

from .._input import checks
from .._input.arrays import read_only, require_finite
from .._input.data import read
from .._input.series import Series
from .._results.deconvolution import Deconvolution
from .._search.watch import watching
from .._types import Integer, Real
from .._warn import warn
from ..kernels import Decay, Kernel, _Learned, _Taps
from . import slips
from .choice import count_settings
from .settings import SHORTEST_DRIFT, shared_settings
from .trace import Model, deconvolution, deconvolutions

_SECONDS_A_DAY = 86_400  # Offsets in time are in days, but a caller's widths are likelier seconds.


if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._types import OneSignal, Signals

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
        period: Any
        covariates: ArrayLike | None


# An array of unknown shape matches the first of these, as it is most likely one trace.
@overload
def deconvolve(
    y: OneSignal, kernel: Any = None, x: Any = None, **options: Unpack[_Options]
) -> Deconvolution: ...
@overload
def deconvolve(
    y: Signals, kernel: Any = None, x: Any = None, **options: Unpack[_Options]
) -> list[Deconvolution]: ...
@overload
def deconvolve(
    y: ArrayLike, kernel: Any = None, x: Any = None, **options: Unpack[_Options]
) -> Deconvolution: ...
def deconvolve(
    y: Any,
    kernel: Any = None,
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
    period: Any = "auto",
    covariates: ArrayLike | None = None,
) -> Deconvolution | list[Deconvolution]:
    """Fit a trace with a baseline and few events that share a shape.

    The noise, the outliers and the background are modelled with the events, and ``fit.report`` says
    how. For peaks that differ in width, use `peaks`.

    Parameters
    ----------
    y
        The trace, evenly sampled; or a table with a trace in each column. NaN or a mask is a gap.
    kernel
        By default the shape and its sign are learned from y, and amplitudes are positive. Or
        `kernels.decay` or `kernels.gaussian`, whose lengths are estimated unless they are given. Or
        an array, such as the ``kernel`` of another fit, whose largest entry marks the event. Or a
        list of these, from which each event takes its own.
    x
        As for `segment`, but evenly spaced and without repeats. Time runs with x. Kernels and other
        lengths are in samples, whatever x is, except for `period`.
    baseline
        ``"auto"`` is a constant, a drift or steps, as the data ask. Or else None, ``"constant"``,
        or a length in samples, for a drift that is slower than that.
    nonnegative
        Allow only positive amplitudes. The baseline may still have either sign.
    n_events
        The number of events, unless fewer fit as well. Give at most one of this, `penalty` and
        `noise`. With none, the noise may be correlated, or change with the signal or along x.
    penalty
        The fall in rss that an event must bring.
    noise
        The standard deviation of a sample of weight 1. The data then still decide the number.
    outliers
        Whether bad frames and clipped peaks may be set aside. ``"auto"`` allows that unless
        `n_events`, `penalty` or `noise` is given.
    min_spacing
        The fewest samples from one event to the next.
    weights
        rss = Σ wᵢ rᵢ². They multiply the weights that the model of the noise finds.
    time_limit
        Seconds, after which the best fit found so far is returned, with a warning. The traces of a
        table share it.
    progress, n_jobs
        As for `solve`. The threads take the traces of a table in turn.
    period
        Seasons or hum. ``"auto"`` seeks cycles unless a count, `penalty`, `noise` or `baseline` is
        given, and True seeks them even then. Or else None, a length in x (a duration for dates), or
        a list.
    covariates
        Columns that are always fitted, such as a temperature or a control channel.

    Returns
    -------
    Deconvolution or list of Deconvolution
        The events and the baseline. A table of two traces or more gives one result for each; a flat
        or empty trace in it gets a warning, and no events.

    Warns
    -----
    ModelWarning
        If the residual shows something that could have misled the search.

    Examples
    --------
    >>> import numpy as np
    >>> import l0path
    >>> t = np.arange(600)
    >>> y = sum((t >= start) * np.exp(-abs(t - start) / 20) for start in (100, 108, 400))
    >>> y += np.random.default_rng(0).normal(3, 0.1, 600)
    >>> fit = l0path.deconvolve(y, l0path.kernels.decay(), nonnegative=True)
    >>> print(fit.positions, fit.amplitudes.round(1))
    [100 108 400] [1. 1. 1.]
    """
    series = Series.checked(y, x, weights, covariates, on_a_grid=True, or_table=True)
    is_list = isinstance(kernel, list | tuple) and any(map(_is_a_shape, kernel))
    step = series.offsets[-1] / max(len(series.y) - 1, 1) or 1.0
    settings = shared_settings(series, period, outliers, n_jobs, step)
    shapes: list[Kernel] = (
        [_Learned()] if kernel is None else _checked_shapes(kernel if is_list else [kernel])
    )
    model = Model(shapes, is_list, settings, step).but(
        **count_settings("n_events", n_events, len(series.y), penalty, noise),
        **_checked_baseline(baseline),
        nonnegative=checks.flag("nonnegative", nonnegative),
        min_spacing=checks.integer("min_spacing", min_spacing, 1),
        x_step=step * (_SECONDS_A_DAY if series.x.is_time else 1),
    )
    if x is not None:
        slips.warn_if_swapped(series, "deconvolve(y, kernel, x)")
    if isinstance(model.kernels[0], _Taps):
        slips.warn_if_kernel_is_an_axis(series, np.asarray(model.kernels[0]))
    slips.warn_if_long(series)
    if series.columns:
        with watching(time_limit, progress, len(series.columns), "trace") as watch:
            return deconvolutions(series, model, watch)
    with watching(time_limit, progress, model.settings.n_events, "event") as watch:
        fit = deconvolution(series, model, watch, warn)
        watch.finish(len(fit.positions))
    return fit


def _checked_baseline(baseline: object) -> dict[str, Any]:
    if baseline is None or (isinstance(baseline, str) and baseline in ("auto", "constant")):
        return {"baseline": baseline, "drift_length": None}
    if isinstance(baseline, str | bool) or checks.positive("baseline", baseline) < SHORTEST_DRIFT:
        raise ValueError(
            f'baseline must be None, "auto", "constant" or a length of {SHORTEST_DRIFT} '
            f"samples or more, got {baseline!r}"
        )
    return {"baseline": "auto", "drift_length": checks.positive("baseline", baseline)}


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
            if not shape.any():
                raise ValueError(f"kernel must have a tap that is not zero, got {shape}")
            read_only(shape)
            shape = _Taps(shape)
        if isinstance(shape, Decay) and len(given) > 1:  # Only a lone decay seeks a rise.
            shape = Decay(shape.tau, shape.rise)
        shapes.append(shape)
    return shapes
