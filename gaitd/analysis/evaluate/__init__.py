"""`gaitd evaluate`: methods side by side against a reference."""
