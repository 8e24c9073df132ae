//! ChaCha8 on sixteen counters at once: `rand_chacha`'s keystream, at the width of the processor.

/// The 64-bit words of one ChaCha block.
pub const BLOCK_WORDS: usize = 8;
const COUNTERS: usize = 16;
/// The 64-bit words that one call of [`batch`] gives.
pub const BATCH_WORDS: usize = COUNTERS * BLOCK_WORDS;

/// A ChaCha state whose counter is yet to be set.
pub fn initial_state(key: [u8; 32], nonce: u64) -> [u32; 16] {
    let mut state = [0; 16];
    let words = b"expand 32-byte k".as_chunks().0.iter().chain(key.as_chunks().0);
    state.iter_mut().zip(words).for_each(|(word, bytes)| *word = u32::from_le_bytes(*bytes));
    (state[14], state[15]) = (nonce as u32, (nonce >> 32) as u32);
    state
}

#[inline(always)]
fn quarter_round(state: &mut [u32; 16], [a, b, c, d]: [usize; 4]) {
    for (first, second) in [(16, 12), (8, 7)] {
        state[a] = state[a].wrapping_add(state[b]);
        state[d] = (state[d] ^ state[a]).rotate_left(first);
        state[c] = state[c].wrapping_add(state[d]);
        state[b] = (state[b] ^ state[c]).rotate_left(second);
    }
}

#[inline(always)]
fn double_round(state: &mut [u32; 16]) {
    quarter_round(state, [0, 4, 8, 12]);
    quarter_round(state, [1, 5, 9, 13]);
    quarter_round(state, [2, 6, 10, 14]);
    quarter_round(state, [3, 7, 11, 15]);
    quarter_round(state, [0, 5, 10, 15]);
    quarter_round(state, [1, 6, 11, 12]);
    quarter_round(state, [2, 7, 8, 13]);
    quarter_round(state, [3, 4, 9, 14]);
}

/// The blocks from `counter` on. The compiler turns the loop over counters into vector lanes.
#[inline(always)]
pub fn batch(initial: &[u32; 16], counter: u64) -> [u64; BATCH_WORDS] {
    let mut by_word = [[0u32; COUNTERS]; 16];
    for lane in 0..COUNTERS {
        let mut start = *initial;
        let low = (counter as u32).wrapping_add(lane as u32);
        let high = ((counter >> 32) as u32).wrapping_add(u32::from(low < counter as u32));
        (start[12], start[13]) = (low, high);
        let mut state = start;
        double_round(&mut state);
        double_round(&mut state);
        double_round(&mut state);
        double_round(&mut state);
        for word in 0..16 {
            by_word[word][lane] = state[word].wrapping_add(start[word]);
        }
    }
    let mut words = [0; BATCH_WORDS];
    for lane in 0..COUNTERS {
        for word in 0..BLOCK_WORDS {
            words[lane * BLOCK_WORDS + word] =
                u64::from(by_word[2 * word][lane]) | u64::from(by_word[2 * word + 1][lane]) << 32;
        }
    }
    words
}
