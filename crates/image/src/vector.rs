//! Running plain loops with wider vector instructions than the build may assume.

/// Runs `work` with AVX2 where the processor has it. Only what is inlined into it gains, and the
/// results are the same to the bit.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = pulp::x86::V3::try_new() {
        return avx2.vectorize(work);
    }
    work()
}
