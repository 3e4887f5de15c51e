"""A measured 3×3 grid for any place, from airports' reports."""
