"""Which of 65 terms predict diabetes? Data: Efron et al. (2004), as shipped by scikit-learn."""

import matplotlib.pyplot as plt
from sklearn.datasets import load_diabetes
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures

from l0path.sklearn import L0Regressor

X, y = load_diabetes(return_X_y=True, as_frame=True)
terms = PolynomialFeatures(include_bias=False).set_output(transform="pandas")
model = L0Regressor(max_size=12)
make_pipeline(terms, model).fit(X, y)
print("Selected:", model.feature_names_in_[model.support_].tolist())

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
model.path_.plot("atoms", ax=left)
model.path_.plot("scores", ax=right)
figure.savefig("regression.png", dpi=80)
