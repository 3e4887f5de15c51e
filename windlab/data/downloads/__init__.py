"""3×3 grids from airports, KNMI, Open-Meteo and the WIND Toolkit. Nothing here contacts the network until asked."""
