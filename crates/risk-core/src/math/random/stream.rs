//! ChaCha8 streams keyed by a seed and a block of paths.

use super::keystream::{self, BATCH_WORDS, BLOCK_WORDS};
use crate::numeric::simd::SimdLevel;
use rand_chacha::{
    ChaCha8Rng,
    rand_core::{Rng, SeedableRng},
};

/// Paths per stream. A block is always drawn whole, so a path does not depend on how many follow.
pub const BLOCK: usize = 1024;

pub struct Stream(ChaCha8Rng);

/// The midpoint of one of 2^52 equal parts of (0, 1).
#[inline(always)]
fn open_unit(bits: u64) -> f64 {
    f64::from_bits(bits >> 12 | 1f64.to_bits()) - (1.0 - 0.5 * f64::EPSILON)
}

#[inline(always)]
fn below(count: usize, bits: u64) -> usize {
    ((u128::from(bits) * count as u128) >> 64) as usize
}

impl Stream {
    /// The key is the seed in little-endian bytes, padded with zeros; the nonce is the block.
    pub fn new(seed: u64, block: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        let mut generator = ChaCha8Rng::from_seed(key);
        generator.set_stream(block);
        Self(generator)
    }

    /// Uniform on (0, 1).
    pub fn uniform(&mut self) -> f64 {
        open_unit(self.0.next_u64())
    }

    /// The next `out.len()` results of [`Stream::uniform`].
    pub fn fill_uniform(&mut self, out: &mut [f64]) {
        self.fill_from_words(SimdLevel::current(), out, open_unit);
    }

    /// Uniform on `0..count`, to within `count / 2^64`.
    pub fn index(&mut self, count: usize) -> usize {
        below(count, self.0.next_u64())
    }

    /// The next `out.len()` results of [`Stream::index`].
    pub fn fill_indices(&mut self, count: usize, out: &mut [usize]) {
        self.fill_from_words(SimdLevel::current(), out, |bits| below(count, bits));
    }

    /// Takes single words up to the next ChaCha block, and the rest in wide batches.
    fn fill_from_words<T>(&mut self, level: SimdLevel, out: &mut [T], convert: impl Fn(u64) -> T) {
        let position = (self.0.get_word_pos() / 2) as usize;
        let singly = match out.len() {
            short if short < BATCH_WORDS / 4 => short,
            _ => position.next_multiple_of(BLOCK_WORDS) - position,
        };
        let (head, rest) = out.split_at_mut(singly);
        head.fill_with(|| convert(self.0.next_u64()));
        if rest.is_empty() {
            return;
        }
        let initial = keystream::initial_state(self.0.get_seed(), self.0.get_stream());
        level.auto_vectorize(
            #[inline(always)]
            || {
                for (batch, chunk) in rest.chunks_mut(BATCH_WORDS).enumerate() {
                    let counter = (position + singly + batch * BATCH_WORDS) / BLOCK_WORDS;
                    let words = keystream::batch(&initial, counter as u64);
                    for (value, &word) in chunk.iter_mut().zip(&words) {
                        *value = convert(word);
                    }
                }
            },
        );
        self.0.set_word_pos(2 * (position + out.len()) as u128);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seed_zero_is_the_published_chacha8_keystream() {
        // Test vector TC1 of draft-strombergson-chacha-test-vectors: zero key and nonce, 8 rounds.
        let first = u64::from_le_bytes([0x3e, 0x00, 0xef, 0x2f, 0x89, 0x5f, 0x40, 0xd6]);
        assert_eq!(Stream::new(0, 0).uniform(), open_unit(first));
    }

    #[test]
    fn filling_equals_drawing_one_by_one() {
        let (mut filled, mut stream) = ([0.0; 300], Stream::new(7, 3));
        Stream::new(7, 3).fill_uniform(&mut filled);
        assert!(filled.iter().all(|&value| value == stream.uniform()));
        assert!(open_unit(0) > 0.0 && open_unit(u64::MAX) < 1.0);
    }

    #[test]
    fn wide_batches_are_the_library_keystream_from_any_position() {
        for level in SimdLevel::available() {
            let (mut wide, mut plain) = (Stream::new(u64::MAX - 5, 1 << 40), Stream::new(0, 0));
            // Just before the counter carries into its high word.
            wide.0.set_word_pos((16 << 32) - 1000);
            plain.0 = wide.0.clone();
            for length in [3, 200, 31, 32, 1024, 1, 129] {
                let mut words = vec![0; length];
                wide.fill_from_words(level, &mut words, |word| word);
                assert!(words.iter().all(|&word| word == plain.0.next_u64()), "{level:?}");
            }
        }
    }
}
