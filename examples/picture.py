"""Draw the README's picture: python examples/picture.py docs/images/front.png"""

import sys

import matplotlib.pyplot as plt

import pmedian_opt as pm
from pmedian_opt.report import plot_front, plot_plan

result = pm.solve(pm.read("us-cities:200"), p=7)

figure, (front, plan) = plt.subplots(
    1, 2, figsize=(11.5, 4.7), width_ratios=[2, 3], layout="constrained"
)
plot_front(result, front)

# Ring the plan in the middle of the front, and map it.
middle = len(result.points) // 2
spot = result.points[middle].expected_regret, result.points[middle].max_regret
front.scatter(*spot, s=220, facecolors="none", edgecolors="#d55e00", linewidths=2)
front.annotate(f"Plan {middle + 1}", spot, (9, 9), textcoords="offset points", weight="bold")
plot_plan(result, middle, plan)

figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "front.png", dpi=105)
