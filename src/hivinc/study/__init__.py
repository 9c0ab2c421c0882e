"""The configuration, and the steps that join the other packages."""
