"""The files that the UNAIDS models take from one survey: Naomi, Shiny90 and EPP."""
