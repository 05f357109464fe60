"""The regressor that cross-validates its size."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from scipy import sparse
from sklearn import get_config
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing

from .._input import checks
from .._input.arrays import Floats
from .._input.data import read
from .._input.pairing import together
from .._input.problem import Problem
from .._input.threads import count_threads
from .._search.watch import Watch
from .._types import Integer, Real
from . import _averaging
from ._base import Fitted, PathRegressor
from ._folds import Folds, Trial
from ._tables import by_position

_ROUNDING = 1e-24  # Of a squared error, beside that of the first model.


class L0RegressorCV(PathRegressor):
    """`L0Regressor` with its size, and ridge, chosen by cross-validated squared error.

    Parameters
    ----------
    cv
        A number of folds, a splitter, or an iterable of (train, test) indices.
    one_standard_error
        Take the least size whose error is within one standard error of the best.
    max_size
        The largest size to compare or to return. By default, the data decide.
    ridges
        The ridges to compare. ``"auto"`` predicts best: it scans ridges and sizes as far as the
        data ask, and averages the models whose errors nearly tie. It gives a single model under
        `one_standard_error`, or if the average would exceed `max_size`. A ridge shrinks every
        coefficient, so do not read them as effects.
    n_jobs
        Folds to fit at once, on threads.
    method, width, fit_intercept, keep, nonnegative, time_limit, shared, feature_groups
        As for `L0Regressor`; the time limit is for each path.

    Attributes
    ----------
    coef_, intercept_, support_, groups_, path_
        As for `L0Regressor`, fitted to all the data. Of an average, `support_` lists every feature
        that has a part in it, and ``path_.at_size(size_)`` is the best single model.
    sizes_, mse_path_, size_, ridge_
        The sizes compared, their test errors at the chosen ridge (sizes × folds), and the choice.
        For targets that are fitted alone, each has an entry for each target.

    Notes
    -----
    ``ridges="auto"`` tries 0, 0.03, 0.1 and so on to 10, until one is clearly worse than the best.
    A model whose error is e gets the weight exp(−m(e/e_least − 1)/6) for m rows, divided by size/10
    above ten features. Half of that goes to the model on all the data, and half to those of the
    folds.

    A group of r columns gains r noise variances by chance, and so can precede weak true features on
    a path. If a large group passes for noise in an F test, the cross-validation runs both with and
    without it, and the lesser error decides. That takes at least twice the time. Unlike
    `L0Regressor`, this estimator loads a Dask X into memory.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from l0path.sklearn import L0RegressorCV
    >>> X, y = load_diabetes(return_X_y=True)
    >>> print(L0RegressorCV(one_standard_error=True).fit(X, y).support_)
    [1 2 3 6 8]
    """

    # Under metadata routing it is the splitter that asks for groups.
    __metadata_request__fit: ClassVar[dict[str, bool]] = {"groups": False}

    ridges: Any = (0.0,)  # For an estimator that was stored without it.

    def __init__(
        self,
        *,
        cv: Any = 5,
        one_standard_error: bool = False,
        max_size: Integer | None = None,
        n_jobs: Integer | None = None,
        method: str = "solve",
        width: Integer = 4,
        fit_intercept: bool = True,
        keep: Sequence[Any] = (),
        nonnegative: bool = False,
        time_limit: Real | None = None,
        ridges: Any = (0.0,),
        shared: bool = False,
        feature_groups: Any = None,
    ) -> None:
        self.cv = cv
        self.one_standard_error = one_standard_error
        self.max_size = max_size
        self.n_jobs = n_jobs
        self.method = method
        self.width = width
        self.fit_intercept = fit_intercept
        self.keep = keep
        self.nonnegative = nonnegative
        self.time_limit = time_limit
        self.ridges = ridges
        self.shared = shared
        self.feature_groups = feature_groups

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None, **routed: Any
    ) -> L0RegressorCV:
        """Compare the sizes, and take the chosen one from the path on all the data.

        Under metadata routing, other keywords go to a splitter that asks for them.
        """
        given = by_position(
            X=read("X", X), y=y, sample_weight=sample_weight, groups=groups, **routed
        )
        X, y, weights, groups, *others = together(**given)
        routed = {name: data and data.array for name, data in zip(routed, others, strict=True)}
        X, y, weights = self._training_data(X, y, weights)
        splits = [
            (train, test)
            for train, test in check_cv(self.cv).split(X, y, **self._for_splitter(groups, routed))
            if weights[train].any() and weights[test].any()
        ]
        if not splits:
            raise ValueError(f"cv must give a fold with weight in both its parts, got {self.cv!r}")
        # Every search reads X by columns.
        X = X.tocsc() if sparse.issparse(X) else np.asfortranarray(X)
        watch = Watch(self.time_limit, "Set time_limit for each path, or max_size")
        targets = y.T if y.ndim == 2 and not self.shared else [y]
        self._adopt(
            [self._best_fit(self._folds(X, own, weights, splits, watch)) for own in targets]
        )
        return self

    def _for_splitter(self, groups: Any, routed: dict[str, Any]) -> dict[str, Any]:
        if groups and np.ma.is_masked(groups.array):
            raise ValueError("groups must label every row, got a missing value")
        if routed and not get_config()["enable_metadata_routing"]:
            raise TypeError(
                f"fit takes other keywords only under metadata routing, got {[*routed]}"
            )
        asked = process_routing(self, "fit", **routed)["splitter"]["split"] if routed else {}
        return {"groups": groups and groups.array, **asked}

    def _folds(self, X: Any, y: Floats, weights: Floats, splits: list[Any], watch: Watch) -> Folds:
        """Its functions are no closures, which some of joblib's backends cannot send."""
        problem_of = functools.partial(self._problem_of, y)
        search = functools.partial(self._search, watch=watch)
        threads = None if self.n_jobs is None else count_threads(self.n_jobs)
        return Folds((X, y, weights), splits, problem_of, search, threads)

    def _problem_of(self, y: Floats, X: Any, weights: Floats, **options: Any) -> Problem:
        return self._problems(X, y, weights, max_size=self.max_size, **options)[0]

    def _best_fit(self, folds: Folds) -> Fitted:
        """What passes for noise may be one of many weak groups, so the errors decide."""
        fits = [self._validated(each) for each in (folds.without_noise_groups(), folds) if each]
        return min(fits, key=lambda fit: fit[0])[1]

    def _validated(self, folds: Folds) -> tuple[float, Fitted]:
        """With its least error."""
        cautious = checks.flag("one_standard_error", self.one_standard_error)
        ridges, max_size = self._checked_ridges(), folds.whole.options.max_size
        if ridges is None:
            path, trials = None, _averaging.scan(folds, self.method, max_size)
        else:
            path = folds.on_all_data(self.method, ridges[0], max_size)
            largest = (
                path.sizes.max()
                if max_size is None
                else min(max_size, path.n_samples, folds.whole.atoms)
            )
            sizes = np.arange(path.sizes[0], largest + 1)
            trials = [folds.trial(self.method, ridge, sizes) for ridge in ridges]
        best = min(trials, key=lambda trial: trial.means.min())
        if path is None or best is not trials[0]:
            path = folds.on_all_data(best.method, best.ridge, int(best.sizes[-1]))
        size = _least_good_size(best, cautious)
        others = [each for trial in trials for each in trial.paths]
        model = path.at_size(size)
        if ridges is None and not cautious:
            coef, intercept, paths = _averaging.average(folds, trials, best, path)
            support = np.flatnonzero(coef.reshape(len(coef), -1).any(axis=1))
            mean = dataclasses.replace(
                model, support=support, values=coef[support], intercept=intercept
            )
            model = mean if max_size is None or mean.size <= max_size else model
            others += paths
        choice = {
            "sizes_": best.sizes,
            "mse_path_": best.errors,
            "size_": size,
            "ridge_": best.ridge,
        }
        return best.means.min(), self._fitted(path, model, *others) | choice

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"ridge_": 0.0, **state} if "size_" in state else state)

    def _checked_ridges(self) -> list[float] | None:
        """None for "auto"."""
        if isinstance(self.ridges, str) and self.ridges == "auto":
            return None
        if np.ndim(self.ridges) != 1 or not len(self.ridges):
            raise ValueError(f'ridges must be "auto" or a list of numbers, got {self.ridges!r}')
        return sorted({checks.ridge("each of ridges", ridge) for ridge in self.ridges})

    def get_metadata_routing(self) -> Any:
        """Sends `groups` on to a splitter that asks for them."""
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        if hasattr(self.cv, "split"):
            router.add(
                splitter=self.cv, method_mapping=MethodMapping().add(caller="fit", callee="split")
            )
        return router


def _least_good_size(trial: Trial, cautious: bool) -> int:
    best, folds = np.argmin(trial.means), len(trial.paths)
    slack = _ROUNDING * trial.means[0]  # Exact fits tie, and the sparsest wins.
    if cautious and folds > 1:
        slack += trial.errors[best].std(ddof=1) / np.sqrt(folds)
    return int(trial.sizes[np.argmax(trial.means <= trial.means[best] + slack)])
