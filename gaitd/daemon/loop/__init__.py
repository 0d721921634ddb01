"""The real-time loop, its deadlines, and the supervisor's watch on it."""
