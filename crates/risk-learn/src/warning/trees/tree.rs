//! One decision tree.

use crate::limits::MAX_TREE_DEPTH;
use risk_core::stored;
use serde::{Deserialize, Serialize};

/// The most that one leaf adds to the log odds, either way.
pub const LARGEST_LEAF: f32 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Split {
    pub feature: usize,
    /// A value below it goes left.
    pub cut: f64,
    pub missing_goes_left: bool,
    /// The share of the node's training weight that went left.
    pub left_share: f64,
    /// The position of the right child. The left one follows its parent.
    pub right: usize,
}

impl Split {
    #[inline]
    pub fn goes_left(&self, features: &[f64]) -> bool {
        let value = features[self.feature];
        (value < self.cut) | (value.is_nan() & self.missing_goes_left)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Node {
    Leaf(f64),
    Split(Split),
}

/// Nodes in preorder.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tree(
    #[serde(deserialize_with = "stored::list::<_, _, { 2 << MAX_TREE_DEPTH }>")] pub Vec<Node>,
);

impl Tree {
    pub fn predict(&self, features: &[f64]) -> f64 {
        let mut at = 0;
        loop {
            match &self.0[at] {
                Node::Leaf(value) => return *value,
                Node::Split(split) => {
                    at = if split.goes_left(features) { at + 1 } else { split.right };
                }
            }
        }
    }

    /// Whether stored nodes form a tree that training could have made on this many features.
    pub fn is_sound(&self, features: usize) -> bool {
        self.end_of_subtree(0, MAX_TREE_DEPTH, features) == Some(self.0.len())
    }

    fn end_of_subtree(&self, at: usize, depth_left: usize, features: usize) -> Option<usize> {
        match self.0.get(at)? {
            Node::Leaf(value) => (value.abs() <= f64::from(LARGEST_LEAF)).then_some(at + 1),
            Node::Split(split) => {
                let depth_left = depth_left.checked_sub(1)?;
                let is_sound = split.feature < features
                    && !split.cut.is_nan()
                    && (0.0..=1.0).contains(&split.left_share)
                    && split.right == self.end_of_subtree(at + 1, depth_left, features)?;
                is_sound.then(|| self.end_of_subtree(split.right, depth_left, features))?
            }
        }
    }
}
