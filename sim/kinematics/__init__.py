"""Motion in Lagrange form, and the curves and splines that describe it."""
