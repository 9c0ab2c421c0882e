"""The brief: a few pages for those who decide, as HTML and for Word."""
