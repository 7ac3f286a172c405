//! Seeded random choices, the same on every machine.

/// Knuth's linear congruential generator, of which only the high bits are used.
pub(super) struct Random(u64);

impl Random {
    pub fn new(seed: u32) -> Random {
        Random(u64::from(seed).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    /// A number below `end`, which is at most 2^32.
    pub fn below(&mut self, end: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (((self.0 >> 32) * end as u64) >> 32) as usize
    }

    /// Numbers below `end`, which differ if there are enough of them.
    pub fn distinct<const N: usize>(&mut self, end: usize) -> [usize; N] {
        let mut numbers = [0; N];
        for next in 0..N.min(end) {
            numbers[next] = self.below(end);
            while numbers[..next].contains(&numbers[next]) {
                numbers[next] = self.below(end);
            }
        }
        numbers
    }
}
