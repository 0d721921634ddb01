"""Fitting the networks. Only `model` and `fit` import torch."""
