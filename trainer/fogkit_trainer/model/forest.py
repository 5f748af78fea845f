"""A scikit-learn forest as plain data, and its integer form."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from fogkit_trainer.arrays import Array, Floats, Ints
from fogkit_trainer.model.limits import MAX_DEPTH

CLASSES = ("walking", "pre_freeze", "freeze")
WALKING, PRE_FREEZE, FREEZE = range(3)
LEAF_TOTAL = 255


@dataclass(frozen=True, eq=False)
class _Arrays:
    """A tree with a row for each node, parents first. Both children of a leaf are the leaf itself."""

    feature: Ints
    threshold: Floats
    left: Ints
    right: Ints
    scores: Ints
    leaves: "dict[int, Leaf]"
    depth: int


class _Tree:
    @cached_property
    def arrays(self) -> _Arrays:
        rows: list[tuple[int, float, int, int]] = []
        leaves: dict[int, Leaf] = {}

        def place(node: _Tree) -> int:
            """Returns its depth."""
            at = len(rows)
            rows.append((0, 0, at, at))
            if isinstance(node, Leaf):
                leaves[at] = node
                return 0
            assert isinstance(node, Split)
            depth = place(node.left)
            rows[at] = node.feature, node.threshold, at + 1, len(rows)
            return 1 + max(depth, place(node.right))

        depth = place(self)
        scores = np.zeros((len(rows), len(CLASSES)), np.int64)
        scores[list(leaves)] = [leaf.scores for leaf in leaves.values()]
        feature, threshold, left, right = map(np.array, zip(*rows, strict=True))
        return _Arrays(feature, threshold.astype(np.float64), left, right, scores, leaves, depth)


@dataclass(frozen=True)
class Leaf(_Tree):
    probabilities: tuple[float, float, float]

    def __post_init__(self) -> None:
        if not (min(self.probabilities) >= 0 and abs(sum(self.probabilities) - 1) < 1e-4):
            raise ValueError("a leaf's probabilities do not add up to 1")

    @property
    def scores(self) -> tuple[int, int, int]:
        """Whole shares of 255. Running totals are rounded, so the three add up exactly."""
        walking, _, freeze = self.probabilities
        frozen = round(LEAF_TOTAL * freeze)
        alarming = max(round(LEAF_TOTAL * (1 - walking)), frozen)
        return LEAF_TOTAL - alarming, alarming - frozen, frozen

    def shares(self) -> list[float]:
        """The probabilities as the chip has them."""
        return [score / LEAF_TOTAL for score in self.scores]


@dataclass(frozen=True)
class Split(_Tree):
    feature: int
    threshold: float
    """As scikit-learn chose it."""
    left: "Leaf | Split"
    right: "Leaf | Split"

    def __post_init__(self) -> None:
        if not -32768 <= self.threshold <= 32767:
            raise ValueError("a threshold is outside int16")

    @property
    def limit(self) -> int:
        """The largest whole number that goes left."""
        return math.floor(self.threshold)


Node = Leaf | Split


def check_tree(node: Node, features: int, depth: int = 0) -> None:
    if isinstance(node, Split):
        if depth == MAX_DEPTH or not 0 <= node.feature < features:
            raise ValueError("a tree is too deep, or splits on a feature that the model lacks")
        check_tree(node.left, features, depth + 1)
        check_tree(node.right, features, depth + 1)


def count_nodes(node: Node) -> int:
    return 1 if isinstance(node, Leaf) else 1 + count_nodes(node.left) + count_nodes(node.right)


def from_sklearn(estimator: Any) -> tuple[Node, ...]:
    """The trees of a fitted forest. A class that it never saw gets probability 0."""

    def convert(tree: Any, index: int) -> Node:
        if tree.children_left[index] < 0:
            shares = np.zeros(len(CLASSES))
            shares[estimator.classes_] = tree.value[index, 0]
            walking, pre_freeze, freeze = (round(share, 6) for share in shares.tolist())
            return Leaf((walking, pre_freeze, freeze))
        return Split(
            int(tree.feature[index]),
            float(tree.threshold[index]),
            convert(tree, tree.children_left[index]),
            convert(tree, tree.children_right[index]),
        )

    return tuple(convert(member.tree_, 0) for member in estimator.estimators_)


def class_scores(trees: tuple[Node, ...], table: Array) -> Ints:
    """Per row and class, the sum of the trees' leaf scores."""
    scores = np.zeros((len(table), len(CLASSES)), np.int64)
    rows = np.arange(len(table))
    for tree in (one.arrays for one in trees):
        at = np.zeros(len(table), np.intp)
        for _ in range(tree.depth):
            at = np.where(table[rows, tree.feature[at]] <= tree.threshold[at], tree.left[at], tree.right[at])
        scores += tree.scores[at]
    return scores


def sklearn_probabilities(trees: tuple[Node, ...], table: Ints) -> Floats:
    """What scikit-learn's own `predict_proba` gives for these trees, with its unrounded thresholds."""
    return to_sklearn(trees, table.shape[1]).predict_proba(table)


def to_sklearn(
    trees: tuple[Node, ...],
    features: int,
    value: Callable[[Leaf], Sequence[float]] = lambda leaf: leaf.probabilities,
) -> Any:
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.tree import DecisionTreeClassifier

    forest = RandomForestClassifier(len(trees))
    forest.estimators_ = [DecisionTreeClassifier() for _ in trees]
    for member, root in zip(forest.estimators_, trees, strict=True):
        member.tree_ = _sklearn_tree(root, features, value)
    for estimator in (forest, *forest.estimators_):
        estimator.n_features_in_, estimator.n_outputs_ = features, 1
        estimator.classes_, estimator.n_classes_ = np.arange(len(CLASSES)), len(CLASSES)
    return forest


@cache
def _sklearn_layout() -> tuple[Any, Any]:
    """The class of a fitted tree, and the dtype of its nodes."""
    from sklearn.tree import DecisionTreeClassifier

    tree = DecisionTreeClassifier(random_state=0).fit([[0], [1]], [0, 1]).tree_
    return type(tree), tree.__getstate__()["nodes"].dtype


def _sklearn_tree(root: Node, features: int, value: Callable[[Leaf], Sequence[float]]) -> Any:
    # scikit-learn has no public way to build a tree from its nodes; this is how it unpickles one.
    tree_class, node_dtype = _sklearn_layout()
    own, leaves = root.arrays, list(root.arrays.leaves)
    count = len(own.feature)
    nodes, values = np.zeros(count, node_dtype), np.full((count, 1, len(CLASSES)), 1 / len(CLASSES))
    nodes["feature"], nodes["threshold"] = own.feature, own.threshold
    nodes["left_child"], nodes["right_child"] = own.left, own.right
    nodes["left_child"][leaves] = nodes["right_child"][leaves] = -1  # There, a leaf has no children.
    values[leaves, 0] = list(map(value, own.leaves.values()))
    tree = tree_class(features, np.array([len(CLASSES)], np.intp), 1)
    tree.__setstate__({"max_depth": MAX_DEPTH, "node_count": count, "nodes": nodes, "values": values})
    return tree


def fits_paired_table(nodes_by_tree: Sequence[int], features: int) -> bool:
    """The C's faster table is a third larger, so only a small forest gets it. Its places are a byte each."""
    return sum(nodes_by_tree) <= 2000 and max(nodes_by_tree, default=0) <= 255 and features <= 64
