/* The forest. */
#pragma once
#include "../assembly/forest.h"

/* Adds the leaf that one tree reaches to `totals`: its pre-freeze score in the low half, its freeze
 * score in the high half. A split is two words: its limit as int16; then its feature, the distance
 * to its right child, and which children are leaves. Its left child follows it. A leaf is one word:
 * the freeze and the pre-freeze share of 255, a byte each. */
static uint32_t fog_add_tree(uint32_t totals, const fog_word *node, const int16_t *features) {
    for (;;) {
        const uint32_t links = node[1];
        if (features[links >> (FOG_SKIP_BITS + 2)] <= (int16_t)node[0]) {
            node += 2;
            if (links & 1) {
                break;
            }
        } else {
            node += links >> 2 & ((1u << FOG_SKIP_BITS) - 1);
            if (links & 2) {
                break;
            }
        }
    }
    const uint32_t leaf = *node;
    return totals + (leaf & 255) + (leaf >> 8 << 16);
}

/* Walking, pre-freeze and freeze scores: sums over at most 256 trees, so each fits 16 bits. */
static inline void fog_score(uint16_t *scores, const fog_word *nodes, const fog_word *roots,
                             uint32_t trees, const int16_t *features) {
    uint32_t totals = 0;
    for (unsigned tree = 0; tree < trees; tree++) {
        totals = fog_add_tree(totals, nodes + roots[tree], features);
    }
    scores[1] = (uint16_t)totals;
    scores[2] = (uint16_t)(totals >> 16);
    scores[0] = (uint16_t)(255u * trees - scores[1] - scores[2]);
}

/* Walking, pre-freeze and freeze scores from at most 256 trees whose siblings lie side by side. A
 * node is two words, the low half first, and `roots` counts bytes. The features end at `scores`. A
 * split's top byte says how many bytes before that its feature is, so a split is negative. Adding
 * the feature to it carries into the third byte, which is its left child's place in the tree, just
 * when the way is to the right. A leaf has 2^15 and the pre-freeze share in its low half, and the
 * freeze share in its high half. */
static inline void fog_score_paired(uint16_t *scores, const fog_word *nodes, const fog_word *roots,
                                    uint32_t trees, const int16_t *features_end) {
#if FOG_DSP || FOG_M0
    (void)features_end;
    fog_walk_paired(scores, nodes, roots, trees);
#else
    uint32_t totals = 0u - UINT32_C(32768) * trees;
    for (unsigned i = 0; i < trees; i++) {
        const fog_word *const tree = nodes + roots[i] / 2, *node = tree;
        while (node[1] >> 15) {
            const int16_t value = *(features_end - (128 - (node[1] >> 9)));
            node = tree + 2 * ((((uint32_t)node[1] << 16 | node[0]) + (uint32_t)value) >> 16 & 255);
        }
        totals += (uint32_t)node[1] << 16 | node[0];
    }
    scores[1] = (uint16_t)totals;
    scores[2] = (uint16_t)(totals >> 16);
    scores[0] = (uint16_t)(255u * trees - scores[1] - scores[2]);
#endif
}
