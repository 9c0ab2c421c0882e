"""The one gate through which results pass into anything that may be shared."""
