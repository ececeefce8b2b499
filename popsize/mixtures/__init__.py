"""The recommended size from counts: an average over many mixtures of rates, each weighted by how well it fits.

No table identifies the number unseen, as mixtures that fit it equally well differ in their zeros (Link 2003).
`prior` holds the mixtures that are assumed possible, `model_averaging` fits each to the counts, `posterior` draws
sizes from them, `summary` makes an estimate with its floor, and `findings` says what a reader should know of it.
"""
