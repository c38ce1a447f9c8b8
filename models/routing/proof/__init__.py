"""Branch, cut and price, after Pecin, Pessoa, Poggi and Uchoa (2017). No bound rests on a solver's arithmetic."""
