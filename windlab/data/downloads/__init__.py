"""3×3 grids from Open-Meteo, the WIND Toolkit and KNMI. Nothing here contacts the network until asked."""
