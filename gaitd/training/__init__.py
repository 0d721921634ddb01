"""Fitting the networks. Only `torch_network`, `muon` and `optimisation` import torch."""
