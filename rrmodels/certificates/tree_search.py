"""Find a branch-and-bound tree that the checker's rules close. Nothing here needs to be trusted."""

import math

import numpy as np

from rrmodels.certificates.checker.branching import Nodes, TreeRules, next_level
from rrmodels.certificates.checker.budget import MAX_STEPS, ProofTooLargeError
from rrmodels.certificates.checker.diagram import Floats, Numbers

#: The most numbers in a tree, of about five bytes each.
MAX_NUMBERS = 5_000_000
#: The tangents that are tried at each node.
ITERATIONS = 8
#: A tree's size is estimated once a level holds this share of the most nodes that it may have.
_WIDE = 0.01
#: The least and the most nodes that then stand for each level. Large diagrams get fewer.
_MIN_SAMPLE, _MAX_SAMPLE = 8, 50
#: The first step changes the logarithm of a multiplier by at most this.
MULTIPLIER_STEP = 0.6
#: Options count as tied within this share of the objective's range for each variable.
SMOOTHING = 0.05
#: The trust region, in log odds: this much, or this share of a variable's range if that is more.
MIN_RADIUS, RELATIVE_RADIUS = 3.0, 0.3


def find_tree(rules: TreeRules) -> list[list[float]] | None:
    """The rows of a tree that closes, or None if a design is left that no rule removes."""
    rows: list[list[float]] = []
    level, is_estimated = rules.root(), False
    while level.shape[1]:
        if _has_design(rules, level):
            return None
        if level.shape[1] > _WIDE * _most_nodes(rules) and not is_estimated:
            _require_small(rules, len(rows), level)
            is_estimated = True
        if len(rows) + level.shape[1] > _most_nodes(rules):
            raise _too_large(rules)
        branches = _branches(rules, level)
        rows += branches.tolist()
        level = next_level(rules, level, branches)
    return [[int(x) if x == int(x) else x for x in row] for row in rows]


def _has_design(rules: TreeRules, level: Nodes) -> bool:
    """Whether a node is a single design, which the rules would never remove."""
    single = level.sum(axis=0) == len(rules.rows)
    return bool(single.any() and rules.reduced(level[:, single]).size)


def _most_nodes(rules: TreeRules) -> int:
    by_size = MAX_NUMBERS // (2 + len(rules.slack) + len(rules.rows))
    return min(by_size, MAX_STEPS // (rules.steps * (ITERATIONS + 7)))


def _too_large(rules: TreeRules) -> ProofTooLargeError:
    return ProofTooLargeError(
        f"the proof would need more than {_most_nodes(rules):,} branch-and-bound nodes, which is "
        f"the limit for this structure; {len(rules.rows)} subsystems and modules are left to search"
    )


def _require_small(rules: TreeRules, nodes: float, level: Nodes) -> None:
    """Give up early on a tree that is far too large. A sample stands for each level."""
    random, weight = np.random.default_rng(0), 1.0
    sample = min(max(_most_nodes(rules) // 1000, _MIN_SAMPLE), _MAX_SAMPLE)
    while width := level.shape[1]:
        nodes += weight * width
        if nodes > 3 * _most_nodes(rules):
            raise _too_large(rules)
        level = level[:, random.permutation(width)[:sample]]
        weight *= width / level.shape[1]
        if _has_design(rules, level):
            return
        level = next_level(rules, level, _branches(rules, level))


def _branches(rules: TreeRules, level: Nodes) -> Floats:
    batches = np.array_split(level, range(rules.batch, level.shape[1], rules.batch), axis=1)
    return np.concatenate([_rows(rules, nodes) for nodes in batches])


def _rows(rules: TreeRules, nodes: Nodes) -> Floats:
    """Branch where the tangent is least exact: on a large share of Q with a wide range of odds."""
    odds = np.clip(rules.log_q - rules.log_p, max(math.log(rules.threshold) - 10, -600), 5)
    point, multipliers = _best_tangent(rules, nodes, odds)
    point, multipliers = point.round(1), multipliers.round(2)
    tangent = rules.tangent(point, multipliers)
    left = rules.by_tangent(nodes, tangent)
    left |= nodes & (_sums(rules, left) <= 1).all(axis=0)  # any split will do for these
    low, high = rules.least(odds, left), -rules.least(-odds, left)
    variable = np.where(_sums(rules, left) > 1, tangent.shares * (high - low) ** 2, -1).argmax(
        axis=0
    )

    own = left & (rules.owner[:, np.newaxis] == variable)
    middle = (point / 2 + (low + high) / 4)[variable, np.arange(len(variable))]
    before = np.clip((own & (odds <= middle)).sum(axis=0), 1, own.sum(axis=0) - 1)
    position = (own.cumsum(axis=0) > before).argmax(axis=0) - rules.starts[variable]
    return np.vstack((variable, position, multipliers, point)).T


def _best_tangent(rules: TreeRules, nodes: Nodes, odds: Floats) -> tuple[Floats, Floats]:
    """Frank-Wolfe steps on the convex relaxation, and subgradient steps on the multipliers."""
    use, owner = rules.relative_use, rules.owner
    free = np.ones((len(rules.slack), nodes.shape[1]))
    for column, amounts in enumerate(use.T[:, :, np.newaxis]):
        free[column] = np.maximum(1 - rules.least(amounts, nodes).sum(axis=0), 1e-3)
    ranges = -rules.least(-odds, nodes) - rules.least(odds, nodes)
    radius = np.maximum(MIN_RADIUS, RELATIVE_RADIUS * ranges)
    point, multipliers = _sums(rules, nodes * odds) / _sums(rules, nodes), np.zeros_like(free)
    best_bound, best = np.full(nodes.shape[1], -np.inf), np.vstack((point, multipliers))
    for iteration in range(ITERATIONS):
        tangent = rules.tangent(point, np.zeros_like(free))
        scale = (tangent.shares * ranges).sum(axis=0) + 1e-12
        if not iteration:
            multipliers = scale / free / (3 * max(len(free), 1))
        objective = np.where(nodes, tangent.costs, 1e30)
        for _ in range(2):
            costs = objective + use @ multipliers
            least = np.array([costs[rows].min(axis=0) for rows in rules.rows])
            bound = tangent.constant + least.sum(axis=0) - multipliers.sum(axis=0)
            best = np.where(bound > best_bound, np.vstack((point, multipliers)), best)
            best_bound = np.maximum(bound, best_bound)
            # The relaxation's solution, with near ties shared out.
            weights = np.exp(
                np.maximum((least[owner] - costs) * (len(point) / SMOOTHING / scale), -50)
            )
            weights /= _sums(rules, weights)[owner]
            excess = np.clip((use.T @ weights - 1) / free, -1, 1)
            multipliers = multipliers * np.exp(MULTIPLIER_STEP / (1 + iteration / 3) * excess)
        move = np.clip(_sums(rules, weights * odds) - point, -radius, radius)
        point = point + move / (iteration + 2)
    return best[: len(point)], best[len(point) :]


def _sums(rules: TreeRules, by_option: Numbers) -> Numbers:
    return np.array([by_option[rows].sum(axis=0) for rows in rules.rows])
