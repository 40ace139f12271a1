"""Linear and generalized linear mixed models, in the formulation of Bates, Mächler, Bolker and Walker (2015).

The random effects are b = Λu with spherical u, and θ holds the free entries of Λ.
"""
