//! Exact Shapley values of a tree, with absent features averaged over the training weight of each
//! branch: the path-dependent TreeSHAP of Lundberg and others (2020).
//!
//! A leaf's part in the game is its value times one factor for each feature on its path:
//! `followed` if the feature is known, `share` if not. The coefficient of `y^k` in
//! `Π (share + followed · y)` therefore sums the coalitions of k features.

use super::tree::{Node, Tree};
use crate::limits::MAX_TREE_DEPTH;

#[derive(Clone, Copy)]
struct Step {
    feature: usize,
    share: f64,
    followed: f64,
}

impl Tree {
    /// Adds each feature's Shapley value to `contributions`, and returns the tree's mean.
    pub fn explain(&self, features: &[f64], contributions: &mut [f64]) -> f64 {
        self.descend(0, &mut Vec::with_capacity(MAX_TREE_DEPTH), features, contributions)
    }

    fn descend(&self, at: usize, path: &mut Vec<Step>, features: &[f64], out: &mut [f64]) -> f64 {
        let split = match &self.0[at] {
            Node::Leaf(value) => {
                credit(*value, path, out);
                return *value;
            }
            Node::Split(split) => split,
        };
        let length = path.len();
        let place = path.iter().position(|step| step.feature == split.feature).unwrap_or(length);
        if place == length {
            path.push(Step { feature: split.feature, share: 1.0, followed: 1.0 });
        }
        let (before, left) = (path[place], split.goes_left(features));
        let mut mean = 0.0;
        for (child, share, followed) in
            [(at + 1, split.left_share, left), (split.right, 1.0 - split.left_share, !left)]
        {
            path[place].share = before.share * share;
            path[place].followed = before.followed * f64::from(followed);
            mean += share * self.descend(child, path, features, out);
        }
        path[place] = before;
        path.truncate(length);
        mean
    }
}

fn credit(value: f64, path: &[Step], contributions: &mut [f64]) {
    for step in path {
        let mut coalitions = [0.0; MAX_TREE_DEPTH];
        coalitions[0] = 1.0;
        for (degree, other) in path.iter().filter(|o| o.feature != step.feature).enumerate() {
            for k in (1..=degree + 1).rev() {
                coalitions[k] = coalitions[k] * other.share + coalitions[k - 1] * other.followed;
            }
            coalitions[0] *= other.share;
        }
        // Among m features, a coalition of k has the weight k! (m - 1 - k)! / m!.
        let (mut weight, mut total) = (1.0, 0.0);
        for k in 0..path.len() {
            weight *= k.max(1) as f64 / (path.len() - k) as f64;
            total += weight * coalitions[k];
        }
        contributions[step.feature] += value * (step.followed - step.share) * total;
    }
}

#[cfg(test)]
mod tests {
    use super::{super::tree::Split, *};
    use risk_core::random::Stream;

    const FEATURES: usize = 6;

    fn grow(nodes: &mut Vec<Node>, depth: usize, random: &mut Stream) {
        let at = nodes.len();
        nodes.push(Node::Leaf(random.uniform() - 0.5));
        if depth > 0 && random.uniform() < 0.9 {
            grow(nodes, depth - 1, random);
            nodes[at] = Node::Split(Split {
                feature: random.index(FEATURES),
                cut: random.uniform(),
                missing_goes_left: random.uniform() < 0.5,
                left_share: random.uniform(),
                right: nodes.len(),
            });
            grow(nodes, depth - 1, random);
        }
    }

    /// The mean prediction when only the features in the bit set `known` are.
    fn worth(tree: &Tree, at: usize, features: &[f64], known: usize) -> f64 {
        match tree.0[at] {
            Node::Leaf(value) => value,
            Node::Split(split) => {
                let is_known = known >> split.feature & 1 == 1;
                let left =
                    if is_known { split.goes_left(features).into() } else { split.left_share };
                left * worth(tree, at + 1, features, known)
                    + (1.0 - left) * worth(tree, split.right, features, known)
            }
        }
    }

    #[test]
    fn the_values_are_those_of_shapleys_definition() {
        let factorial = |n: u32| f64::from((1..=n).product::<u32>());
        let mut random = Stream::new(1, 0);
        for trial in 0..90 {
            let mut tree = Tree(Vec::new());
            grow(&mut tree.0, trial % (MAX_TREE_DEPTH + 1), &mut random);
            assert!(tree.is_sound(FEATURES));
            let mut features: [f64; FEATURES] = std::array::from_fn(|_| random.uniform());
            features[trial % FEATURES] = f64::NAN;
            let mut contributions = [0.0; FEATURES];
            let mean = tree.explain(&features, &mut contributions);
            let worth = |known| worth(&tree, 0, &features, known);
            assert!((mean - worth(0)).abs() < 1e-14);
            for feature in 0..FEATURES {
                let without = (0..1usize << FEATURES).filter(|known| known >> feature & 1 == 0);
                let terms = without.map(|known| {
                    let size = known.count_ones();
                    factorial(size) * factorial(5 - size) / factorial(6)
                        * (worth(known | 1 << feature) - worth(known))
                });
                assert!((contributions[feature] - terms.sum::<f64>()).abs() < 1e-13);
            }
        }
    }
}
