"""The serial link to a sensor, and getting firmware onto one."""
