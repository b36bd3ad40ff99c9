"""Calibrate a model from a rough guess, with no bounds."""

import matplotlib.pyplot as plt
import numpy as np

import lsgo_adapters as lsgo

HOURS = np.geomspace(0.1, 48, 60)
SPREAD = 0.04  # Of a measurement's logarithm.
NAMES = ["elimination (1/h)", "to tissue (1/h)", "back (1/h)", "volume (ml)"]


def concentration(parameters):
    """A drug in the blood, in µg/ml, after 500 mg are injected: a model of two compartments."""
    elimination, to_tissue, back, volume = parameters
    gap = np.sqrt((elimination + to_tissue - back) ** 2 + 4 * to_tissue * back)
    fast = (elimination + to_tissue + back + gap) / 2
    slow = elimination * back / fast
    left = ((fast - back) * np.exp(-fast * HOURS) + (back - slow) * np.exp(-slow * HOURS)) / gap
    return 5e5 * left / volume


@np.errstate(all="ignore")  # Wild parameters give NaN or inf, which simply rank last.
def residuals(parameters, measured):
    """Each sample's error in standard deviations, damped so that a bad one cannot pull far."""
    return np.arcsinh(np.log(concentration(parameters) / measured) / SPREAD)


truth = [0.2, 0.4, 0.1, 30_000]
measured = concentration(truth) * np.random.default_rng(1).lognormal(0, SPREAD, len(HOURS))
measured[7::15] *= 2  # Four contaminated samples.

guess = [0.05, 0.05, 0.5, 10_000]
result = lsgo.least_squares(
    residuals, x0=guess, logarithmic=True, args=(measured,), budget=200, seed=1
)

print(f"{'':18}{'Guess':>9}{'Fitted':>9}{'True':>9}")
for name, *values in zip(NAMES, guess, result.x, truth, strict=True):
    print(f"{name:18}" + "".join(f"{value:9.3g}" for value in values))
sums = [np.sum(residuals(x, measured) ** 2) for x in (guess, result.x, truth)]
print(f"{'sum of squares':18}" + "".join(f"{value:9.4g}" for value in sums))
print("Suspect samples:", np.flatnonzero(np.abs(result.residuals) > 2.5))

figure, axes = plt.subplots(figsize=(6, 3), layout="constrained")
axes.loglog(HOURS, measured, "k.", label="measured")
axes.loglog(HOURS, concentration(guess), "--", label="guess")
axes.loglog(HOURS, concentration(result.x), label="fitted")
axes.set(xlabel="Hours", ylabel="Concentration (µg/ml)")
axes.legend()
figure.savefig("calibration.png", dpi=120)
