"""The forest as the table of words that kernels/forest.h walks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fogkit_codegen.tables import Table
from fogkit_trainer.model.forest import Leaf, Node, Split, count_nodes, fits_paired_table


@dataclass(frozen=True)
class ForestTable:
    trees: list[list[str]]
    """Per tree, a line of C for each node."""
    words: list[int]
    roots: list[int]
    skip_bits: int
    word_bits: int
    paired: bool = False

    def tables(self) -> list[Table]:
        width = self.word_bits // 8
        return [Table.of("fog_nodes", width, self.words), Table.of("fog_roots", width, self.roots)]


def _size(node: Node) -> int:
    return 1 if isinstance(node, Leaf) else 2 + _size(node.left) + _size(node.right)


def _same_leaf(one: Node, other: Node) -> bool:
    return isinstance(one, Leaf) and isinstance(other, Leaf) and one.scores == other.scores


def _pruned(node: Node) -> Node:
    """Without the splits whose two sides have the same scores."""
    if isinstance(node, Leaf):
        return node
    left, right = _pruned(node.left), _pruned(node.right)
    return left if _same_leaf(left, right) else replace(node, left=left, right=right)


def _side_by_side(root: Split) -> tuple[list[Node], dict[int, int]]:
    """A tree's nodes with siblings as neighbours, and where each split's left child is, by the split's id.

    Where it can, a pair of siblings starts on the leaf that ended the pair before.
    """
    waiting = [root]
    for split in waiting:  # The list grows as it is read.
        waiting += [child for child in (split.left, split.right) if isinstance(child, Split)]
    nodes: list[Node] = [root]
    lefts = {}
    while waiting:
        shared = [at for at, split in enumerate(waiting) if _same_leaf(nodes[-1], split.left)]
        split = waiting.pop(shared[0] if shared else 0)
        nodes += [split.right] if shared else [split.left, split.right]
        lefts[id(split)] = len(nodes) - 2
    return nodes, lefts


def _paired(splits: Sequence[Split], feature_symbols: Sequence[str]) -> ForestTable:
    words: list[int] = []
    roots, trees = [], []
    for nodes, lefts in map(_side_by_side, splits):
        roots.append(2 * len(words))
        lines = []
        for node in nodes:
            if isinstance(node, Leaf):
                _, pre_freeze, freeze = node.scores
                words += [2**15 + pre_freeze, freeze]
                lines.append(f"FOG_LEAF({pre_freeze}, {freeze})")
            else:
                back, left = 2 * (len(feature_symbols) - node.feature), lefts[id(node)]
                words += reversed(divmod((256 - back << 24) + (left << 16) + 65535 - node.limit, 2**16))
                lines.append(f"FOG_SPLIT({feature_symbols[node.feature]}, {node.limit}, {left})")
        trees.append([f"/* {place:2} */ {line}" for place, line in enumerate(lines)])
    return ForestTable(trees, words, roots, 0, 16, paired=True)


def forest_table(
    trees: Sequence[Node], feature_symbols: Sequence[str], *, quick: bool = False, second: Sequence[Node] = ()
) -> ForestTable:
    """`quick` spends flash on a faster walk, if the forest is small enough. A `second` follows it."""
    # The walk starts at a split, so a lone leaf gets one that sends everything left.
    splits = [
        Split(0, 32767, tree, tree) if isinstance(tree, Leaf) else tree
        for tree in map(_pruned, [*trees, *second])
    ]
    sizes = list(map(count_nodes, splits))
    if quick and all(
        fits_paired_table(part, len(feature_symbols)) for part in (sizes[: len(trees)], sizes[len(trees) :])
    ):
        return _paired(splits, feature_symbols)
    skip_bits = max(map(_size, splits)).bit_length()
    words: list[int] = []

    def emit(node: Node, indent: str) -> list[str]:
        if isinstance(node, Leaf):
            _, pre_freeze, freeze = node.scores
            words.append(freeze << 8 | pre_freeze)
            return [f"{indent}FOG_LEAF({pre_freeze}, {freeze})"]
        to_right = 2 + _size(node.left)
        leaves = isinstance(node.left, Leaf) + 2 * isinstance(node.right, Leaf)
        words.extend([node.limit % 2**16, node.feature << skip_bits + 2 | to_right << 2 | leaves])
        line = f"{indent}FOG_SPLIT({feature_symbols[node.feature]}, {node.limit}, {to_right}, {leaves})"
        return [line, *emit(node.left, indent + "  "), *emit(node.right, indent + "  ")]

    roots, lines = [], []
    for split in splits:
        roots.append(len(words))
        lines.append(emit(split, ""))
    return ForestTable(lines, words, roots, skip_bits, 16 if max(*words, *roots) < 2**16 else 32)
