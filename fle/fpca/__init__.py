"""Functional principal components: the paper's two estimators, and the mixed model."""
