def solve(f, bounds, budget, seed):
    raise RuntimeError("No licence.")
