"""In a module of its own, because scikit-learn's checks pickle it."""

from l0path.sklearn import L0Coder


class AnyWidthCoder(L0Coder):
    """The checks draw data of several widths, which no one dictionary has."""

    def _encode(self, X):
        return L0Coder(self.dictionary[:, : X.shape[1]], size=self.size)._encode(X)
