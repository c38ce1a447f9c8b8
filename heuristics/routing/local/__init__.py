"""The local search that `ga` and `tabu` share: a plan under change, and the moves that change it."""
