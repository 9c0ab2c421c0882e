"""A study's configuration: the settings' models, and how they are merged."""
