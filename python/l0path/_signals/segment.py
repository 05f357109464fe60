"""Changes in a series."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._input import checks
from .._input.arrays import Floats
from .._input.data import read
from .._input.labels import column, require_same_labels
from .._input.series import Series
from .._native import core
from .._results.segmentation import Segmentation
from .._results.signal_paths import found_path
from .._search.watch import watching
from .._types import Integer, Real
from .._warn import warn
from . import slips
from .choice import count_settings, fewer_than_asked
from .settings import CUT_SHORT, shared_fields, shared_settings

_BASELINES = "auto", "line", "drift"
_MOST_LEVELS = 32
_PATH_OPTIONS = "min_length", "penalty", "noise", "time_limit"


def segment(
    y: ArrayLike,
    x: Any = None,
    *,
    degree: Integer = 0,
    continuous: bool = False,
    n_changes: Integer | None = None,
    penalty: Real | None = None,
    min_length: Integer = 1,
    direction: str | None = None,
    weights: ArrayLike | None = None,
    noise: Real | ArrayLike | None = None,
    outliers: bool | str = "auto",
    time_limit: Real | None = None,
    progress: bool = False,
    n_jobs: Integer | None = 1,
    baseline: str | None = "auto",
    period: Any = "auto",
    covariates: ArrayLike | None = None,
    levels: Integer | str | None = None,
) -> Segmentation:
    """Fit a piecewise polynomial, and find where its pieces change.

    The noise, the outliers and the background are modelled with the changes, and ``fit.report``
    says how. Separate pieces are solved by dynamic programming, and the corners of a continuous fit
    by local search.

    Parameters
    ----------
    y
        The series; or a table with a column for each channel, if several share their changes. NaN
        or a mask is a gap. Channels cannot be `continuous` or have a `direction`.
    x
        Numbers, dates, durations, periods or ISO text such as ``"2021-12"``, in any order, evenly
        spaced or not. By default it is y's own index or coordinate, or else 0, 1, ... A change
        never parts samples of equal x. The notes say more.
    degree
        0 for levels, 1 for lines, up to 3.
    continuous
        Make the pieces meet: a broken line for degree 1, and a smooth spline above. A corner may
        lie between samples.
    n_changes
        The number of changes, unless fewer fit as well. Give at most one of this, `penalty` and
        `noise`. With any of them the fit is plain least squares, unless `outliers`, `baseline` or
        `period` asks for more.
    penalty
        The fall in rss that a change must bring. It leaves channels in their own units.
    noise
        The standard deviation of a sample of weight 1, for all channels or for each. The data then
        still decide the number of changes.
    outliers
        Whether outliers, codes and fills may be set aside, and the noise may differ along the
        series. ``"auto"`` allows that unless `n_changes`, `penalty` or `noise` is given. False
        takes every sample at its word, so that a piece may be one wild sample.
    min_length
        The fewest samples in a piece, gaps and outliers aside. Samples of equal x count as one. A
        separate piece has at least degree + 1.
    direction
        ``"up"`` or ``"down"``, for levels or a broken line that only rise or only fall. It holds
        for the pieces, and not for the background.
    weights
        rss = Σ wᵢ rᵢ². One for each row of y, or for each entry.
    time_limit
        Seconds, after which the best fit found so far is returned, with a warning.
    progress, n_jobs
        As for `solve`.
    baseline
        What lies under all pieces: None, ``"line"`` or ``"drift"``. ``"auto"`` is as the data ask;
        it is None with a count, a `penalty`, `noise`, a `direction` or ``outliers=False``, and
        under pieces that slope. Such pieces are their own trend, so ``"line"`` adds nothing to
        them. Each channel of a table gets its own, but a drift only on request, since drifts would
        take any gradual change that the channels share.
    period
        Seasons or hum. ``"auto"`` seeks cycles unless any of those options, or a `baseline`, is
        given, and True seeks them even then. Or else None, a length in x, or a list of lengths,
        beside which no other cycle is sought. For dates give a timedelta, or a number of days. A
        period that was found is rounded to whole steps of x, if the data allow.
    covariates
        Columns that are always fitted, such as a temperature or a control channel.
    levels
        The number of recurring values that the pieces take, up to 32, as an ion channel's current
        does. ``"auto"`` finds up to about sixteen. It needs one channel and degree 0, and no
        `n_changes` or `direction`. With None, such levels are used only if they lie three
        deviations apart, are visited ten times each, and show changes that free pieces miss.

    Returns
    -------
    Segmentation
        The changes, the pieces and the background, in the rows of y.

    Warns
    -----
    ModelWarning
        If the residual shows something that could have misled the search.

    Notes
    -----
    The fit runs by ascending x, and so do its changes, but every index refers to the rows as you
    gave them. A row in which both x and y are missing is ignored, and its fit is NaN. An index of
    integers that is not monotonic is refused, since a sort or a join has most likely left it over:
    pass ``y.reset_index(drop=True)``, or ``x=y.index`` if it is the axis.

    Examples
    --------
    >>> import numpy as np
    >>> import l0path
    >>> y = np.repeat([0, 3, 1], 100) + np.random.default_rng(0).normal(0, 0.5, 300)
    >>> fit = l0path.segment(y)
    >>> print(fit.changes, fit.coefficients[:, 0].round())
    [100 200] [0. 3. 1.]
    """
    series = Series.checked(y, x, weights, covariates, or_table=True)
    if x is not None:
        slips.warn_if_swapped(series, "segment(y, x)")
    slips.warn_if_long(series)
    options = shared_settings(series, period, outliers, n_jobs)
    most = _set_shape(options, series, degree, continuous, min_length, direction)
    if not (baseline is None or (isinstance(baseline, str) and baseline in _BASELINES)):
        given = "an array" if np.ndim(baseline) else repr(baseline)
        raise ValueError(f'baseline must be None, "auto", "line" or "drift", got {given}')
    options.baseline = baseline
    options.levels = _checked_levels(levels, series, options, n_changes)
    options.weights = None if series.is_complete else _by_channel(series.weights)
    if series.columns and noise is not None and read("noise", noise).shape:
        options.weights, noise = series.weights / _deviations(noise, series) ** 2, 1.0
    vars(options).update(count_settings("n_changes", n_changes, most, penalty, noise))
    for c in () if series.is_complete else np.flatnonzero(~_by_channel(series.weights).any(axis=0)):
        warn(f"{column(int(c), series.columns)} of y has no sample, so its fit is NaN")
    with watching(time_limit, progress, options.n_changes, "change") as watch:
        watch()  # The core calls it only during a long search.
        options.time_limit = watch.left()
        found = core.segment(_by_channel(series.y), options, watch)
        watch.finish(len(found["changes"]))
    if found["path"]:
        model = 0.0, direction is not None, 1
        found["path"] = found_path(found["path"], model, series.rows, len(series.x.points))
    if found["out_of_time"]:
        warn(CUT_SHORT)
    elif message := fewer_than_asked(
        "n_changes", options.n_changes, len(found["changes"]), found["path"]
    ):
        warn(message)
    elif len(found["levels"]) < (options.levels or 0):
        warn(f"levels={levels} was asked for, but y shows only {len(found['levels'])}")
    options.time_limit = watch.whole_limit()  # For the path.
    return _result(found, series, options)


def _by_channel(values: Floats) -> Floats:
    return values.reshape(len(values), -1)


def _set_shape(
    options: Any, series: Series, degree: Any, continuous: Any, min_length: Any, direction: Any
) -> int:
    """Returns the most changes that such pieces have room for."""
    options.x = None if series.is_numbered else series.offsets
    options.degree = degree = checks.integer("degree", degree, 0, 3)
    options.continuous = continuous = checks.flag("continuous", continuous)
    if continuous and degree == 0:
        raise ValueError("degree must be from 1 to 3 for a continuous fit, got 0")
    options.direction = direction
    if direction is not None:
        checks.choice("direction", direction, ("up", "down"))
        if degree != continuous:
            raise ValueError(
                f"degree must be 0 for direction={direction!r}, or 1 with continuous=True, "
                f"got {degree}"
            )
    if series.columns and (continuous or direction):
        option = "continuous=True" if continuous else f"direction={direction!r}"
        raise ValueError(
            f"y must have one channel for {option}, got {len(series.columns)}: fit each on its own"
        )
    observed = len(series.y)
    if not (series.is_numbered and series.is_complete):
        places = series.offsets[_by_channel(series.weights).any(axis=1)]
        observed = 1 + int(np.count_nonzero(np.diff(places)))
    if observed <= degree:
        raise ValueError(f"y must have {degree + 1} samples for degree {degree}, got {observed}")
    options.min_length = length = checks.integer("min_length", min_length, 1, observed)
    room: int = observed // max(length, 1 if continuous else degree + 1) - 1
    return int(max(min(room, observed - 2 * degree), 0)) if continuous else room


def _checked_levels(levels: Any, series: Series, options: Any, n_changes: Any) -> int | None:
    """The core reads 0 as "auto"."""
    if levels is None:
        return None
    if isinstance(levels, str) and levels != "auto":
        raise ValueError(f'levels must be None, "auto" or a number of levels, got {levels!r}')
    number = 0 if isinstance(levels, str) else checks.integer("levels", levels, 1, _MOST_LEVELS)
    if series.columns or options.degree:
        raise ValueError(
            f"levels needs one channel and degree 0, got y of shape {series.y.shape} "
            f"and degree {options.degree}"
        )
    for name, value in ("n_changes", n_changes), ("direction", options.direction):
        if value is not None:
            raise ValueError(f"levels cannot be given with {name}, got {name}={value!r}")
    return number


def _deviations(noise: Any, series: Series) -> Floats:
    noise = read("noise", noise).in_units(series.units[:1])
    deviations, channels = noise.vector(), series.y.shape[1]
    if noise.index is not None:
        require_same_labels("noise", tuple(map(str, noise.index)), series.columns)
    if len(deviations) != channels:
        raise ValueError(
            f"noise must be one number, or one for each of the {channels} channels, "
            f"got {len(deviations)}"
        )
    return np.array([checks.positive("noise", deviation) for deviation in deviations])


def _distinct(periods: list[list[float]], span: float) -> list[float]:
    """Periods of several channels are one if they part by less than a quarter cycle over x."""
    kept = list(periods[0])
    for period in itertools.chain(*periods[1:]):
        if all(abs(span / period - span / other) > 0.25 for other in kept):
            kept.append(period)
    return kept


def _result(found: dict[str, Any], series: Series, options: Any) -> Segmentation:
    """Puts the core's fields into the caller's rows. Channels, if any, get a last axis."""

    def joined(by_channel: Any) -> Any:
        return np.stack(by_channel, axis=-1) if series.columns else by_channel[0]

    slopes, waves, values = zip(*found["parts"], strict=True)
    most_waves = max(map(len, waves))
    found["periods"] = _distinct(found["periods_by_channel"], series.offsets[-1])
    found["covariate_values"] = joined(values)
    fields = shared_fields(found, series, warn)
    if given := series.covariates:
        fields["_covariates"] = series.as_given(options.covariates)
        fields["_by_covariates"] = fields["_covariates"] @ found["covariate_values"]
        fields["_covariate_header"] = given.names, given.units
    if most_waves:
        padded = [np.pad(own, ((0, most_waves - len(own)), (0, 0))) for own in waves]
        fields["_waves"] = joined(padded)
    if len(found["levels"]):
        states = series.as_given(found["states"], -1).astype(np.intp)
        fields |= {"levels": found["levels"], "states": states}
    if found["path"]:
        fields["path"] = found["path"]
    else:
        fields["_path_options"] = {name: getattr(options, name) for name in _PATH_OPTIONS}
    return Segmentation(
        **fields,
        changes=series.rows[found["changes"]],
        noise_changes=series.rows[found["noise_changes"]],
        coefficients=joined(found["coefficients"]),
        proven=found["proven"],
        continuous=options.continuous,
        _shifts=found["locations"] - series.offsets[found["changes"]],
        _slope=joined(slopes),
        _channels=series.columns,
        _units=series.x.units,
    )
