//! The choice of instruction set.

use std::sync::LazyLock;

use pulp::WithSimd;

/// The instruction set of thinplate's vector code: the processor's best, or the narrower one that
/// the environment variable `THINPLATE_SIMD` names.
pub fn instruction_set() -> pulp::Arch {
    match Arch::chosen() {
        Arch::Real(arch) => arch,
        #[cfg(test)]
        Arch::TwoLanes | Arch::EightLanes => pulp::Arch::Scalar,
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Arch {
    Real(pulp::Arch),
    /// NEON's two lanes in software, so that any machine tests that width.
    #[cfg(test)]
    TwoLanes,
    /// AVX-512's eight lanes in software.
    #[cfg(test)]
    EightLanes,
}

impl Arch {
    /// The instruction sets of this processor by name, the best first.
    pub fn available() -> Vec<(&'static str, Self)> {
        let mut sets = vec![("native", Self::Real(pulp::Arch::new()))];
        #[cfg(target_arch = "x86_64")]
        sets.extend(
            pulp::x86::V3::try_new().map(|simd| ("avx2", Self::Real(pulp::Arch::V3(simd)))),
        );
        sets.push(("scalar", Self::Real(pulp::Arch::Scalar)));
        #[cfg(test)]
        sets.extend([
            ("two lanes", Self::TwoLanes),
            ("eight lanes", Self::EightLanes),
        ]);
        sets
    }

    /// The best instruction set, unless `THINPLATE_SIMD` names another.
    pub fn chosen() -> Self {
        static CHOSEN: LazyLock<Arch> = LazyLock::new(|| {
            let wanted = std::env::var("THINPLATE_SIMD").unwrap_or_default();
            let sets = Arch::available();
            sets.iter()
                .find(|(name, _)| *name == wanted)
                .unwrap_or(&sets[0])
                .1
        });
        *CHOSEN
    }

    #[inline]
    pub fn dispatch<Task: WithSimd>(self, task: Task) -> Task::Output {
        match self {
            Self::Real(arch) => arch.dispatch(task),
            #[cfg(test)]
            Self::TwoLanes => task.with_simd(pulp::Scalar128b),
            #[cfg(test)]
            Self::EightLanes => task.with_simd(pulp::Scalar512b),
        }
    }
}
