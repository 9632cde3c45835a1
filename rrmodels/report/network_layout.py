"""Positions for the nodes of a graph: stress majorization, then a search for fewer overlaps."""

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
Edges = NDArray[np.intp]

_STRESS_STEPS = 150
_MOST_EDGES_REFINED = 200
_ROUNDS = 14
_CANDIDATES = 24


def layout(count: int, edges: Edges, ends: tuple[int, int] | None, box: tuple[int, int]) -> Points:
    """Points within a box of this width and greatest height, with `ends` to the left and right."""
    edges = np.unique(np.sort(edges, axis=1), axis=0)
    points = _least_stress(_distances(count, edges))
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    if ends is not None:
        x, y = points[ends[1]] - points[ends[0]]
        # Ends that are close together would stand a long graph upright.
        if np.hypot(x, y) > 0.6 * np.ptp(points[:, 0]):
            points = points @ np.array([[x, -y], [y, x]]) / np.hypot(x, y)
        elif x < 0:
            points = -points
    points -= points.min(axis=0)
    extent = np.maximum(points.max(axis=0), 1e-6)
    scale = np.minimum(np.array(box) / extent, [240, 150])
    points *= np.minimum(scale, 1.6 * scale.min())
    if len(edges) <= _MOST_EDGES_REFINED:
        _refine(points, edges, box)
    points -= points.min(axis=0)
    points[:, 0] += (box[0] - points[:, 0].max()) / 2
    return points.round(1)


def _distances(count: int, edges: Edges) -> Points:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import shortest_path

    graph = coo_array((np.ones(len(edges)), edges.T.astype(np.int32)), shape=(count, count))
    distances: Points = shortest_path(graph.tocsr(), directed=False, unweighted=True)
    return np.minimum(distances, distances[np.isfinite(distances)].max() + 1)


def _least_stress(distances: Points) -> Points:
    """Points about as far apart as the graph's nodes, starting from classical scaling."""
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points: Points = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
    # Nodes with the same neighbours would otherwise stay on one point.
    points += np.random.default_rng(0).normal(scale=0.05, size=points.shape)
    weights = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(_STRESS_STEPS):
        pulls = weights * distances / np.maximum(_apart(points, points), 1e-9)
        points = inverse @ (pulls.sum(axis=1)[:, None] * points - pulls @ points)
    return points


def _refine(points: Points, edges: Edges, box: tuple[int, int]) -> None:
    """Move each node in turn to the best of some nearby places."""
    random, start = np.random.default_rng(0), points.copy()
    length = float(np.median(np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)))
    for spread in np.geomspace(0.6 * length, 0.08 * length, _ROUNDS):
        for node in range(len(points)):
            places = points[node] + random.normal(scale=spread, size=(_CANDIDATES, 2))
            places = np.clip(np.vstack([points[node], places]), 0, box)
            moved = (np.linalg.norm(places - start[node], axis=1) / length) ** 2
            points[node] = places[np.argmin(_clutter(node, places, points, edges) + 0.4 * moved)]


def _clutter(node: int, places: Points, points: Points, edges: Edges) -> Points:
    """For each place of a node: its crossings, and how near nodes and edges come to each other."""
    own = (edges == node).any(axis=1)
    neighbours = edges[own].sum(axis=1) - node
    tails, heads = points[edges[~own, 0]], points[edges[~own, 1]]
    others = np.delete(np.arange(len(points)), node)
    here, there = places[:, None, None], points[neighbours][None, :, None]

    def penalty(distances: Points, least: float) -> Points:
        shortfall = np.maximum(1 - distances / least, 0) ** 2
        return np.asarray(shortfall.reshape(len(places), -1).sum(axis=1))

    crossings = (_side(here, there, tails) * _side(here, there, heads) < 0) & (
        _side(tails, heads, here) * _side(tails, heads, there) < 0
    )
    passing = _to_segment(points[others], here, there)
    passing[:, neighbours[:, None] == others] = np.inf
    return np.asarray(
        0.6 * crossings.sum(axis=(1, 2))
        + 12 * penalty(_apart(places, points[others]), 62)
        + 6 * penalty(_apart(places, points[neighbours]), 80)
        + 6 * penalty(_to_segment(places[:, None], tails, heads), 36)
        + 6 * penalty(passing, 36)
    )


def _apart(these: Points, those: Points) -> Points:
    return np.hypot(these[:, None, 0] - those[:, 0], these[:, None, 1] - those[:, 1])


def _side(start: Points, end: Points, point: Points) -> Points:
    """Positive on one side of a line, and negative on the other."""
    along, towards = end - start, point - start
    return along[..., 0] * towards[..., 1] - along[..., 1] * towards[..., 0]


def _to_segment(point: Points, start: Points, end: Points) -> Points:
    along, towards = end - start, point - start
    share = (along * towards).sum(axis=-1) / np.maximum((along**2).sum(axis=-1), 1e-9)
    return np.asarray(np.linalg.norm(towards - share.clip(0, 1)[..., None] * along, axis=-1))
