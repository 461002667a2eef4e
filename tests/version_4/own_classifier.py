"""The code that foreign.model needs."""

from sklearn.base import BaseEstimator, ClassifierMixin


class Template(ClassifierMixin, BaseEstimator):
    def fit(self, epochs, labels):
        self.classes_ = [0, 1]
        self.difference_ = epochs[labels == 1].mean(axis=0) - epochs[labels == 0].mean(axis=0)
        return self

    def decision_function(self, epochs):
        return (epochs * self.difference_).sum(axis=(1, 2))


def make(rate):
    return Template()
