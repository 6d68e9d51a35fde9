//! Running plain loops with wider vector instructions than the build may assume.

/// The instructions for which a loop is compiled. All paths give the same results to the bit.
#[derive(Clone, Copy, Debug)]
pub(crate) enum VectorPath {
    /// Those that the build assumes, such as SSE2 or NEON.
    Baseline,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
}

impl VectorPath {
    /// The widest path within thinplate's instruction set, which `THINPLATE_SIMD` can narrow.
    pub fn chosen() -> Self {
        if matches!(thinplate_kernel::instruction_set(), pulp::Arch::Scalar) {
            return Self::Baseline;
        }
        // Every vector instruction set of pulp on x86-64 includes AVX2.
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = pulp::x86::V3::try_new() {
            return Self::Avx2(avx2);
        }
        Self::Baseline
    }

    /// Runs `work` on this path. Only the code that is inlined into `work` is compiled for it.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self {
            Self::Baseline => work(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.vectorize(work),
        }
    }
}

/// The name that `THINPLATE_SIMD` has for the path in use. It is public for the tests.
pub fn vector_path() -> &'static str {
    match VectorPath::chosen() {
        VectorPath::Baseline => "scalar",
        #[cfg(target_arch = "x86_64")]
        VectorPath::Avx2(_) => "avx2",
    }
}
