"""The running service: the real-time loop, and the processes that carry what it finds to the broker, motor and disk."""
