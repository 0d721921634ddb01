"""Methods from the literature. Each docstring names the paper and every choice that we had to make."""
