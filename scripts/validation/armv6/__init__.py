"""The detection core on an emulated Pi Zero."""
