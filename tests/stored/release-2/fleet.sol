Route #1: 5 4 3 2
Route #2: 1
Cost 113
