"""Everything that measures gaitd. `scripts/figures` writes the results into docs/."""
