"""Uses `posterior`, other losses and bounds, which came after 0.2.0. It is never edited."""

import numpy as np
from numpy.testing import assert_allclose

import l0path
from l0path.sklearn import L0Classifier, L0Regressor

random = np.random.default_rng(0)
A, offset = random.standard_normal((100, 5)), random.uniform(1, 2, 100)
y, visits = A[:, 2] + random.normal(0, 0.3, 100), random.poisson(np.exp(A[:, 2] + offset))

found = l0path.posterior(A, y, fit_intercept=True, draws=1000, seed=1)
assert (found.sets, found.probabilities.argmax(), found.draws) == ([[2]], 2, 1000)
assert_allclose(found.predict(A), A @ found.coef + found.intercept)

counts = l0path.solve(A, visits, loss="poisson", offset=offset)
assert_allclose(counts.select().predict(A, offset=offset), np.exp(A[:, 2] + offset), rtol=0.2)
assert l0path.refit(A, y, [2], bounds=(0, 0.5)).values.tolist() == [0.5]

classifier = L0Classifier(size=1).fit(A, y > 0)
assert (classifier.support_.tolist(), classifier.predict_proba(A).shape) == ([2], (100, 2))
regressor = L0Regressor(size=1, loss="poisson", bounds=(0, 0.5)).fit(A, visits)
assert regressor.coef_.tolist() == [0, 0, 0.5, 0, 0]
