"""Peaks in a spectrum or a chromatogram."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypedDict, overload

import numpy as np
from numpy.typing import ArrayLike

from .._input import checks
from .._input.abscissa import Abscissa
from .._input.arrays import Floats
from .._input.data import read
from .._input.series import Series
from .._results.peak_series import PeakSeries
from .._results.peaks import Peaks
from .._results.report import ModelWarning
from .._search.watch import watching
from .._types import Integer, Real
from .._warn import warn
from . import slips
from .settings import SHORTEST_DRIFT, length_in_x, shared_settings, signed_length
from .spectrum import peaks_of, peaks_of_each, shared_peaks

_SHAPES = "auto", "gaussian", "lorentzian", "voigt", "skewed"
_LOWER_QUARTILE = 0.32  # Of the size of a standard normal.
_NOISIER = 3.0  # A factor that sampling does not explain.


if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._types import OneSignal, Signals

    class _Options(TypedDict, total=False):
        shape: str
        baseline: Any
        n_peaks: Integer | None
        direction: str
        outliers: bool | str
        weights: ArrayLike | None
        noise: Real | None
        time_limit: Real | None
        progress: bool
        n_jobs: Integer | None
        period: Any
        covariates: ArrayLike | None
        same_width: bool
        doublet: tuple[Any, Real] | None
        keep: Any
        shared: bool


# An array of unknown shape matches the first of these, as it is most likely one spectrum.
@overload
def peaks(y: OneSignal, x: Any = None, **options: Unpack[_Options]) -> Peaks: ...
@overload
def peaks(y: Signals, x: Any = None, **options: Unpack[_Options]) -> PeakSeries: ...
@overload
def peaks(y: ArrayLike, x: Any = None, **options: Unpack[_Options]) -> Peaks: ...
def peaks(
    y: Any,
    x: Any = None,
    *,
    shape: str = "auto",
    baseline: Any = "auto",
    n_peaks: Integer | None = None,
    direction: str = "up",
    outliers: bool | str = "auto",
    weights: ArrayLike | None = None,
    noise: Real | None = None,
    time_limit: Real | None = None,
    progress: bool = False,
    n_jobs: Integer | None = 1,
    period: Any = "auto",
    covariates: ArrayLike | None = None,
    same_width: bool = False,
    doublet: tuple[Any, Real] | None = None,
    keep: Any = None,
    shared: bool = False,
) -> Peaks | PeakSeries:
    """Decompose a spectrum or a chromatogram into peaks on a baseline.

    Each peak has its own location, height and width. No count or starting value is needed. For many
    overlapping events of one known shape, `deconvolve` is the better tool.

    Parameters
    ----------
    y
        The samples, or a table with a column for each spectrum. NaN or a mask is a gap.
    x
        As for `segment`. It may be uneven, descend or repeat.
    shape
        ``"gaussian"``, ``"lorentzian"``, ``"voigt"`` (a weighted sum of those two), ``"skewed"``
        (that, with one side wider and an exponential tail), or ``"auto"`` for the simplest that
        fits.
    baseline
        ``"auto"`` is a polynomial or a spline, as stiff as the data allow, with a step beneath each
        peak (Shirley's background) if that pays. Or else None, ``"constant"``, or a length in x:
        what is slower than that is baseline, and what is narrower is a peak.
    n_peaks
        The number of peaks, which is met by dropping the weakest or adding more. There are fewer
        only if they leave no residual. By default the data decide.
    direction
        ``"up"``, or ``"down"`` for dips, whose heights and areas are negative. The wrong direction
        gets a warning.
    outliers
        Whether spikes, dead channels and clipped tops may be set aside. ``"auto"`` allows that
        unless `n_peaks` or `noise` is given.
    weights
        rss = Σ wᵢ rᵢ². By default they follow the noise, which is Poisson's for counts.
    noise
        The standard deviation of a sample of weight 1. By default it is estimated.
    time_limit
        Seconds, after which the best fit found so far is returned, with a warning.
    progress, n_jobs
        As for `solve`. The threads take the spectra of a table in turn, or else try shapes and
        baselines side by side.
    period
        Fringes or hum. ``"auto"`` seeks cycles unless `n_peaks`, `noise` or `baseline` is given,
        and True seeks them even then. Or else None, a length in x (a duration for dates), or a
        list.
    covariates
        Columns that are always fitted, such as a blank run or a control channel.
    same_width
        Give all peaks one width.
    doublet
        ``(spacing, ratio)`` gives each peak a twin of its width, `spacing` further along x and with
        `ratio` times its area. `spacing` may be negative, or a function of the main line's x. The
        pair is one row, with the main line's location, height and width, and the area of both.
    keep
        Locations that each get a row. That is the nearest peak whose top is within its own width of
        the location. If y shows none, the row has the location itself, the median width of the
        others, and a height of either sign.
    shared
        Fit the spectra of a table together, with the same locations, widths and shape. Each has its
        own baseline and heights. Those are not clipped at 0, so an absent band scatters about it.

    Returns
    -------
    Peaks or PeakSeries
        The table of peaks and the baseline. A table of two spectra or more gives a `PeakSeries`,
        which is a list with a `Peaks` for each.

    Warns
    -----
    ModelWarning
        If the residual shows something that could have misled the search, or the last fit did not
        converge.

    Examples
    --------
    >>> import numpy as np
    >>> import l0path
    >>> x = np.arange(600)
    >>> y = 50 * np.exp(-(((x - 280) / 20) ** 2)) + 20 * np.exp(-(((x - 315) / 20) ** 2))
    >>> fit = l0path.peaks(y + x / 30 + np.random.default_rng(0).normal(0, 0.5, 600))
    >>> print(fit.locations.round(), fit.heights.round())
    [280. 315.] [50. 20.]
    """
    series = Series.checked(y, x, weights, covariates, or_table=True)
    if x is not None:
        slips.warn_if_swapped(series, "peaks(y, x)")
    options = shared_settings(series, period, outliers, n_jobs)
    options.x, options.has_weights = series.offsets, weights is not None
    options.shape = None if checks.choice("shape", shape, _SHAPES) == "auto" else shape
    options.baseline, options.drift_length = _checked_baseline(baseline, series)
    options.n_peaks = None if n_peaks is None else checks.integer("n_peaks", n_peaks, 0, 2**62)
    options.dips = checks.choice("direction", direction, ("up", "down")) == "down"
    options.noise = checks.noise(noise)
    options.same_width = checks.flag("same_width", same_width)
    options.spacing, options.ratio = _checked_doublet(doublet, series)
    options.keep = _kept_offsets(keep, series)
    shared = checks.flag("shared", shared)
    if options.noise is not None:
        _warn_if_noisier(series, options.noise)
    if series.columns and not shared:
        slips.warn_if_long(series)
        with watching(time_limit, progress, len(series.columns), "spectrum") as watch:
            return PeakSeries(peaks_of_each(series, options, watch), series.header)
    with watching(time_limit, progress, options.n_peaks, "peak") as watch:
        if series.columns:
            fits = shared_peaks(series, options, watch)
        else:
            fits = [peaks_of(series, options, watch, warn)]
        watch.finish(len(fits[0].areas))
    return PeakSeries(fits, series.header) if series.columns else fits[0]


def _checked_baseline(baseline: Any, series: Series) -> tuple[str | None, float | None]:
    """Returns the kind, and the length of a drift."""
    if baseline is None or (isinstance(baseline, str) and baseline in ("auto", "constant")):
        return baseline, None
    if np.ndim(baseline):
        raise TypeError(
            "baseline must be a name or a length, got an array: subtract that from y, and pass None"
        )
    steps = np.diff(
        np.unique(series.offsets[series.weights.reshape(len(series.y), -1).any(axis=1)])
    )
    least = SHORTEST_DRIFT * float(np.median(steps)) if len(steps) else 0.0
    if isinstance(baseline, str | bool) or length_in_x("baseline", baseline, series) < least:
        raise ValueError(
            f'baseline must be None, "auto", "constant" or a length in x of {least:.6g}'
            f"{' days' * series.x.is_time} or more, got {baseline!r}"
        )
    return "auto", length_in_x("baseline", baseline, series)


@np.errstate(over="ignore", invalid="ignore")
def _warn_if_noisier(series: Series, noise: float) -> None:
    """Judges by second differences, before a search that would fit the noise with peaks."""
    y, weights = series.y.T.ravel(), series.weights.T.ravel()
    rows = np.flatnonzero(weights)
    bends = np.diff(y[rows], 2) * np.sqrt(weights[rows[1:-1]] / 6)
    if bends.size and (seen := np.quantile(abs(bends), 0.25) / _LOWER_QUARTILE) > _NOISIER * noise:
        warn(
            f"y seems to have a noise of {seen:.2g}, far above noise={noise:g}, so noise may be "
            "taken for peaks, and slowly. Leave noise to be estimated",
            ModelWarning,
        )


def _kept_offsets(keep: Any, series: Series) -> list[float]:
    """Returns the locations less the least x."""
    if keep is None:
        return []
    given = read("keep", keep if np.ndim(keep) else [keep])
    if given.shape == (0,):
        return []
    try:
        places = Abscissa(given, series.x.units)
        offsets = places.offsets(series.x)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"keep must list locations in x, which holds {series.x.kind}, got {keep!r}"
        ) from error
    for j, offset in enumerate(offsets):
        if not 0 <= offset <= series.offsets[-1]:
            first, last = series.x.texts(series.rows[[0, -1]])
            got = places.texts(np.array([j]))[0]
            raise ValueError(f"keep must list locations in x, from {first} to {last}, got {got}")
        if offset in offsets[:j]:
            got = places.texts(np.array([j]))[0]
            raise ValueError(f"keep must not repeat a location, got {got} twice")
    return list(offsets)


def _checked_doublet(doublet: Any, series: Series) -> tuple[Floats | None, float | None]:
    """Returns the spacing, as one length or as one for each sample, and the ratio."""
    if doublet is None:
        return None, None
    if not isinstance(doublet, tuple | list) or len(doublet) != 2:
        raise TypeError(f"doublet must be a pair (spacing, ratio), got {doublet!r}")
    spacing, ratio = doublet[0], checks.positive("the ratio of doublet", doublet[1])
    name = "the spacing of doublet"
    if not callable(spacing):
        lengths = [spacing]
    else:
        places = series.x.at(series.rows)
        try:
            lengths = spacing(places)
        except (TypeError, ValueError):  # It takes one x at a time.
            lengths = [spacing(place) for place in places]
        if np.shape(lengths) not in ((), (len(places),)):
            raise ValueError(f"{name} must give a length for each x, got {np.shape(lengths)}")
    spacings = np.array([signed_length(name, own, series) for own in np.atleast_1d(lengths)])
    if not spacings.any():
        raise ValueError(f"{name} must not be 0, got {spacing!r}")
    return spacings, ratio
