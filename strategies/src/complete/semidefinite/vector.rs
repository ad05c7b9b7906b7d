//! Short vectors, written so that the compiler keeps them in vector registers.

/// The dimension of the space. A bound is valid at any rank, and only weaker if this is too low.
const RANK: usize = 32;
/// Loops run over blocks of this many numbers, which the compiler turns into vector instructions.
pub(super) const LANES: usize = 8;

#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Vector([f32; RANK]);

#[expect(clippy::inline_always, reason = "these must be compiled with their caller's target features")]
impl Vector {
    pub(super) const ZERO: Self = Self([0.0; RANK]);

    pub(super) fn random(rng: &mut fastrand::Rng) -> Self {
        Self(std::array::from_fn(|_| rng.f32() - 0.5)).normalised()
    }

    #[inline(always)]
    pub(super) fn dot(&self, other: &Self) -> f32 {
        let mut sums = [0.0; LANES];
        for start in (0..RANK).step_by(LANES) {
            for (lane, sum) in sums.iter_mut().enumerate() {
                *sum += self.0[start + lane] * other.0[start + lane];
            }
        }
        let halves = [sums[0] + sums[4], sums[1] + sums[5], sums[2] + sums[6], sums[3] + sums[7]];
        (halves[0] + halves[2]) + (halves[1] + halves[3])
    }

    /// `self + factor · other`.
    #[inline(always)]
    pub(super) fn plus(mut self, factor: f32, other: &Self) -> Self {
        for index in 0..RANK {
            self.0[index] += factor * other.0[index];
        }
        self
    }

    #[inline(always)]
    pub(super) fn times(mut self, factor: f32) -> Self {
        for index in 0..RANK {
            self.0[index] *= factor;
        }
        self
    }

    #[inline(always)]
    pub(super) fn normalised(self) -> Self {
        self.times(self.dot(&self).max(f32::MIN_POSITIVE).sqrt().recip())
    }
}

/// Makes `values` consist of `len` copies of `value`, in the memory that it has.
pub(super) fn refill<T: Clone>(values: &mut Vec<T>, len: usize, value: T) {
    values.clear();
    values.resize(len, value);
}

/// Runs `work`, which must be inlined, with the widest vector instructions that pay. AVX2 saves about a
/// fifth of the time to a proof.
#[inline]
pub(super) fn with_simd<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has just been seen to have AVX2.
        return unsafe { with_avx2(work) };
    }
    work()
}
