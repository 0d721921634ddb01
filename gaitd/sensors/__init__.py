"""The chips on the I2C bus, and the rig that turns one tick into a Frame."""
