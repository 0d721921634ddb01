"""What `--sensor` finds out about a file that holds one IMU."""
