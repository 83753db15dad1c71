"""Kriging as a textbook sets it out: one bordered system per place, solved plainly."""

import numpy as np


def krige(points, values, places, model, nearest=None, mean=None, order=0):
    """Predictions, variances and Lagrange multipliers for the constant."""
    results = []
    for place in places:
        rows = np.argsort(np.hypot(*(points - place).T))[:nearest]
        near = points[rows] - place
        between, to_place = (
            model.lag_semivariance(near[:, None] - near),
            model.lag_semivariance(near),
        )
        if mean is not None:
            weights = np.linalg.solve(model.sill - between, model.sill - to_place)
            variance = model.sill - weights @ (model.sill - to_place)
            results.append((mean + weights @ (values[rows] - mean), variance, 0))
            continue
        x, y = near.T / 1000
        drift = np.array([x**i * y**j for i in range(order + 1) for j in range(order + 1 - i)])
        matrix = np.block([[between, drift.T], [drift, np.zeros((len(drift),) * 2)]])
        side = np.r_[to_place, np.eye(len(drift))[0]]
        solved = np.linalg.solve(matrix, side)
        results.append((solved[: len(rows)] @ values[rows], solved @ side, solved[len(rows)]))
    return np.transpose(results)
