//! The generator from which a life's entropy comes. The library can have no dependencies.

/// One block of ChaCha20's key stream, with a counter and a nonce of 64 bits each.
pub fn chacha20(key: [u32; 8], nonce: u64, counter: u64) -> [u8; 64] {
    const ROUNDS: [[usize; 4]; 8] = [
        [0, 4, 8, 12],
        [1, 5, 9, 13],
        [2, 6, 10, 14],
        [3, 7, 11, 15],
        [0, 5, 10, 15],
        [1, 6, 11, 12],
        [2, 7, 8, 13],
        [3, 4, 9, 14],
    ];
    let mut input = [0; 16];
    input[..4].copy_from_slice(&[0x6170_7865, 0x3320_646e, 0x7962_2d32, 0x6b20_6574]);
    input[4..12].copy_from_slice(&key);
    input[12..].copy_from_slice(&[counter, counter >> 32, nonce, nonce >> 32].map(|it| it as u32));
    let mut state = input;
    for _ in 0..10 {
        for [a, b, c, d] in ROUNDS {
            for (x, y, z, bits) in [(a, b, d, 16), (c, d, b, 12), (a, b, d, 8), (c, d, b, 7)] {
                state[x] = state[x].wrapping_add(state[y]);
                state[z] = (state[z] ^ state[x]).rotate_left(bits);
            }
        }
    }
    core::array::from_fn(|at| state[at / 4].wrapping_add(input[at / 4]).to_le_bytes()[at % 4])
}

#[cfg(test)]
mod tests {
    /// RFC 8439, section 2.3.2.
    #[test]
    fn a_block_is_that_of_the_standard() {
        let key = core::array::from_fn(|word| 0x0302_0100 + 0x0404_0404 * word as u32);
        let block = super::chacha20(key, 0x4a00_0000, 0x0900_0000_0000_0001);
        assert_eq!(block[..8], [0x10, 0xf1, 0xe7, 0xe4, 0xd1, 0x3b, 0x59, 0x15]);
        assert_eq!(block[60..], [0xa2, 0x50, 0x3c, 0x4e]);
    }
}
