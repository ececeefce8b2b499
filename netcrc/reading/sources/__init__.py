"""Several sources, in any layout, to the number of people with each history. Codes stop here."""
