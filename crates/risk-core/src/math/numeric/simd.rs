//! Choosing an instruction set at run time.

use super::real::{Element, Float, Real};
use std::sync::OnceLock;

/// Work written once over [`Real`]. `run`, and all that it calls with vectors, must be
/// `#[inline(always)]` and free of closures, or it is compiled without the instruction set.
pub trait Kernel {
    type Output;
    fn run<V: Real>(self, zero: V) -> Self::Output;
}

/// The same over [`Float`], for lanes that hold `E`.
pub trait KernelIn<E> {
    fn run<F: Float<Element = E>>(self, zero: F);
}

/// `f32` or `f64`.
pub trait Precision: Element {
    fn lanes(level: SimdLevel) -> usize;
    fn run(level: SimdLevel, kernel: impl KernelIn<Self>);
}

impl Precision for f64 {
    fn lanes(level: SimdLevel) -> usize {
        level.lanes()
    }

    fn run(level: SimdLevel, kernel: impl KernelIn<Self>) {
        struct InDouble<K>(K);
        impl<K: KernelIn<f64>> Kernel for InDouble<K> {
            type Output = ();
            #[inline(always)]
            fn run<V: Real>(self, zero: V) {
                self.0.run(zero);
            }
        }
        level.run(InDouble(kernel));
    }
}

impl Precision for f32 {
    fn lanes(level: SimdLevel) -> usize {
        if matches!(level, SimdLevel::Portable) { 1 } else { 2 * level.lanes() }
    }

    fn run(level: SimdLevel, kernel: impl KernelIn<Self>) {
        struct InSingle<K>(K);
        impl<K: KernelIn<f32>> Kernel for InSingle<K> {
            type Output = ();
            #[inline(always)]
            fn run<V: Real>(self, zero: V) {
                self.0.run(zero.single());
            }
        }
        level.run(InSingle(kernel));
    }
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub enum SimdLevel {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

impl SimdLevel {
    /// Every level of this processor, narrowest first.
    pub fn available() -> Vec<Self> {
        let levels = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::new().as_avx2().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::new().as_avx512().map(Self::Avx512),
            #[cfg(target_arch = "aarch64")]
            fearless_simd::Level::new().as_neon().map(Self::Neon),
        ];
        levels.into_iter().flatten().collect()
    }

    /// The level that `RISK_SIMD` names, if the processor has it, and otherwise the widest.
    pub fn current() -> Self {
        static CURRENT: OnceLock<SimdLevel> = OnceLock::new();
        *CURRENT.get_or_init(|| {
            let wanted = std::env::var("RISK_SIMD").unwrap_or_default();
            let levels = Self::available();
            let named = levels.iter().find(|level| wanted.eq_ignore_ascii_case(level.name()));
            *named.unwrap_or(&levels[levels.len() - 1])
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
        }
    }

    pub fn lanes(self) -> usize {
        struct Lanes;
        impl Kernel for Lanes {
            type Output = usize;
            fn run<V: Real>(self, _: V) -> usize {
                V::LANES
            }
        }
        self.run(Lanes)
    }

    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        fn wide<S: fearless_simd::Simd, K: Kernel>(simd: S, kernel: K) -> K::Output {
            simd.vectorize(
                #[inline(always)]
                || kernel.run(super::lanes::Wide::zero(simd)),
            )
        }
        match self {
            Self::Portable => kernel.run(0.0),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => wide(simd, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => wide(simd, kernel),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => wide(simd, kernel),
        }
    }

    /// Compiles an `#[inline(always)]` closure of scalar loops for this level, leaving the
    /// vectorisation to the compiler, which never reorders floating-point arithmetic.
    pub fn auto_vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        struct Loops<F>(F);
        impl<T, F: FnOnce() -> T> Kernel for Loops<F> {
            type Output = T;
            #[inline(always)]
            fn run<V: Real>(self, _: V) -> T {
                (self.0)()
            }
        }
        self.run(Loops(work))
    }
}
