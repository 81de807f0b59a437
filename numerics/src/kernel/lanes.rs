//! Arithmetic that gives the same bits on one value and on a vector of them.

use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::{Select, Simd, SimdBase, SimdFloat, SimdFloatElement, SimdMask};

use super::emulates_fma;
use crate::lattice::rows::copy;
use crate::lattice::{CACHE_LINE, Real};

/// Whether a vector's minimum and maximum are a comparison and a choice. NEON's are not: they put −0 below 0.
const MIN_AND_MAX_SELECT: bool = cfg!(target_arch = "x86_64");

/// The values of one component at `COUNT` consecutive sites. A formula written for these serves the
/// plain kernel, the vector kernel and the measurements.
pub trait Lanes<T: Real>:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    const COUNT: usize;

    /// `value` in every lane. It takes `self` as the proof that the processor has these instructions.
    fn splat(self, value: T) -> Self;

    /// The first `COUNT` of `values`.
    fn load(self, values: &[T]) -> Self;

    fn store(self, values: &mut [T]);

    /// `self` × `factor` + `addend`, rounded once.
    fn fma(self, factor: Self, addend: Self) -> Self;

    fn square_root(self) -> Self;

    /// `bound` where that is less than `self`.
    fn at_most(self, bound: Self) -> Self;

    /// `bound` where that is more than `self`.
    fn at_least(self, bound: Self) -> Self;

    /// The values one site back, where `before` holds the sites before these.
    fn one_site_back(self, before: Self) -> Self;

    /// The values one site on, where `after` holds the sites after these.
    fn one_site_on(self, after: Self) -> Self;

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        self.splat(T::of(value))
    }
}

/// The proof that the processor has some instructions, for code that needs only [`Lanes`] of them.
pub trait InstructionSet: Copy + Send + Sync + 'static {
    type Vector<T: Real>: Lanes<T>;

    /// Gives `body` a vector of zeros, and compiles it for these instructions. It must be `#[inline(always)]`.
    fn with_zero<T: Real>(self, body: impl FnOnce(Self::Vector<T>));
}

impl<S: Simd> InstructionSet for S {
    type Vector<T: Real> = Vector<S, T>;

    #[inline(always)]
    fn with_zero<T: Real>(self, body: impl FnOnce(Vector<S, T>)) {
        self.vectorize(
            #[inline(always)]
            || body(Vector::zero(self)),
        );
    }
}

/// Whether a vector is a whole cache line. Among the widest vectors only AVX-512's are, and it also has 32 registers.
pub const fn is_a_line<T: Real, V: Lanes<T>>() -> bool {
    V::COUNT * size_of::<T>() == CACHE_LINE
}

impl<T: Real> Lanes<T> for T {
    const COUNT: usize = 1;

    #[inline(always)]
    fn splat(self, value: T) -> T {
        value
    }

    #[inline(always)]
    fn load(self, values: &[T]) -> T {
        values[0]
    }

    #[inline(always)]
    fn store(self, values: &mut [T]) {
        values[0] = self;
    }

    #[inline(always)]
    fn fma(self, factor: T, addend: T) -> T {
        self.mul_add(factor, addend)
    }

    #[inline(always)]
    fn square_root(self) -> T {
        self.sqrt()
    }

    #[inline(always)]
    fn at_most(self, bound: T) -> T {
        if bound < self { bound } else { self }
    }

    #[inline(always)]
    fn at_least(self, bound: T) -> T {
        if bound > self { bound } else { self }
    }

    #[inline(always)]
    fn one_site_back(self, before: T) -> T {
        before
    }

    #[inline(always)]
    fn one_site_on(self, after: T) -> T {
        after
    }
}

/// A vector of `T` in the instruction set `S`: the widest, unless `V` is given.
#[derive(Clone, Copy)]
pub struct Vector<S: Simd, T: Real, V = <T as SimdFloatElement>::Native<S>>(S, V, PhantomData<T>);

/// Eight values, in as many registers as they need.
pub type Eight<S, T> = Vector<S, T, <T as Real>::Eight<S>>;

/// The values of a cache line, in as many registers as they need.
pub type Line<S, T> = Vector<S, T, <T as Real>::Line<S>>;

impl<S: Simd, T: Real, V: SimdFloat<S, Element = T>> Vector<S, T, V> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self::of(simd, SimdBase::splat(simd, T::zero()))
    }

    /// The first half of its values and of the other's, taken in turn.
    #[inline(always)]
    pub fn in_turn_with(self, other: Self) -> Self {
        Self::of(self.0, self.1.zip_low(other.1))
    }

    /// Every second value of these and of the `next`, from the first on.
    #[inline(always)]
    pub fn even_sites(self, next: Self) -> Self {
        Self::of(self.0, self.1.unzip_low(next.1))
    }

    /// The values `SITES` on, where `after` holds the sites after these.
    #[inline(always)]
    pub fn sites_on<const SITES: usize>(self, after: Self) -> Self {
        Self::of(self.0, self.1.slide::<SITES>(after.1))
    }

    #[inline(always)]
    pub fn magnitude(self) -> Self {
        Self::of(self.0, self.1.abs())
    }

    /// One bit for each value, which is set if that is below 0.
    #[inline(always)]
    pub fn negative_bits(self) -> u64 {
        self.1.simd_lt(Self::zero(self.0).1).to_bitmask()
    }

    #[inline(always)]
    pub(super) fn of(simd: S, native: V) -> Self {
        Self(simd, native, PhantomData)
    }

    #[inline(always)]
    pub(super) fn native(self) -> V {
        self.1
    }
}

pub(super) trait Fused<S: Simd>: SimdFloat<S> {
    /// `self` × `factor` + `addend`, rounded once.
    #[inline(always)]
    fn fused(self, factor: Self, addend: Self) -> Self {
        #[inline(never)]
        fn emulated<S: Simd, V: SimdFloat<S>>(value: V, factor: V, addend: V) -> V {
            value.mul_add_precise(factor, addend)
        }
        if const { emulates_fma(size_of::<S::f32s>()) } {
            emulated(self, factor, addend)
        } else {
            self.mul_add_precise(factor, addend)
        }
    }
}

impl<S: Simd, V: SimdFloat<S>> Fused<S> for V {}

/// The first of `values`. `from_slice` would test every address for null, which costs as much as the load.
#[inline(always)]
pub fn load_vector<S: Simd, T: Real>(simd: S, values: &[T]) -> T::Native<S> {
    load_any(simd, values)
}

#[inline(always)]
fn load_any<S: Simd, T: Real, V: SimdBase<S, Element = T>>(simd: S, values: &[T]) -> V {
    let mut vector = V::splat(simd, T::zero());
    copy_lanes(vector.as_mut_slice(), values, V::LEN);
    vector
}

#[inline(always)]
pub fn store_vector<S: Simd, V: SimdBase<S>>(vector: V, values: &mut [V::Element]) {
    copy_lanes(values, vector.as_slice(), V::LEN);
}

#[inline(always)]
fn copy_lanes<T: Copy>(to: &mut [T], from: &[T], lanes: usize) {
    match lanes {
        2 => copy::<T, 2>(to, from),
        4 => copy::<T, 4>(to, from),
        8 => copy::<T, 8>(to, from),
        16 => copy::<T, 16>(to, from),
        _ => to[..lanes].copy_from_slice(&from[..lanes]),
    }
}

macro_rules! operators {
    ($($Trait:ident $method:ident),*) => {$(
        impl<S: Simd, T: Real, V: SimdFloat<S, Element = T>> $Trait for Vector<S, T, V> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::of(self.0, $Trait::$method(self.1, other.1))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd, T: Real, V: SimdFloat<S, Element = T>> Neg for Vector<S, T, V> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::of(self.0, -self.1)
    }
}

impl<S: Simd, T: Real, V: SimdFloat<S, Element = T>> Lanes<T> for Vector<S, T, V> {
    const COUNT: usize = V::LEN;

    #[inline(always)]
    fn splat(self, value: T) -> Self {
        Self::of(self.0, SimdBase::splat(self.0, value))
    }

    #[inline(always)]
    fn load(self, values: &[T]) -> Self {
        Self::of(self.0, load_any(self.0, values))
    }

    #[inline(always)]
    fn store(self, values: &mut [T]) {
        store_vector(self.1, values);
    }

    #[inline(always)]
    fn fma(self, factor: Self, addend: Self) -> Self {
        Self::of(self.0, self.1.fused(factor.1, addend.1))
    }

    #[inline(always)]
    fn square_root(self) -> Self {
        Self::of(self.0, self.1.sqrt())
    }

    #[inline(always)]
    fn at_most(self, bound: Self) -> Self {
        let values = if MIN_AND_MAX_SELECT {
            bound.1.min(self.1)
        } else {
            bound.1.simd_lt(self.1).select(bound.1, self.1)
        };
        Self::of(self.0, values)
    }

    #[inline(always)]
    fn at_least(self, bound: Self) -> Self {
        let values = if MIN_AND_MAX_SELECT {
            bound.1.max(self.1)
        } else {
            bound.1.simd_gt(self.1).select(bound.1, self.1)
        };
        Self::of(self.0, values)
    }

    #[inline(always)]
    fn one_site_back(self, before: Self) -> Self {
        let values = match Self::COUNT {
            2 => before.1.slide::<1>(self.1),
            4 => before.1.slide::<3>(self.1),
            8 => before.1.slide::<7>(self.1),
            16 => before.1.slide::<15>(self.1),
            _ => unreachable!("vectors have 2, 4, 8 or 16 lanes"),
        };
        Self::of(self.0, values)
    }

    #[inline(always)]
    fn one_site_on(self, after: Self) -> Self {
        self.sites_on::<1>(after)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{Backend, with_lanes};

    #[inline(always)]
    fn operations<T: Real, V: Lanes<T>>(a: V, b: V, c: V) -> [V; 10] {
        let root = (a * a).square_root();
        [a + b, a - b, a * b, a / c, -a, a.fma(b, c), root, a.at_most(b), a.at_least(b), a.constant(0.1)]
    }

    fn check<T: Real, S: InstructionSet>(set: S) {
        // Both zeros meet each other, and the products are not exact.
        let a: [T; 32] = std::array::from_fn(|i| T::of([0.0, -0.0, 0.1, -1.7][i % 4] * (1 + i) as f64));
        let b: [T; 32] = std::array::from_fn(|i| T::of([-0.0, 0.0, 2.3][i % 3] / (1 + i) as f64));
        let c: [T; 32] = std::array::from_fn(|i| T::of(0.7 + i as f64));
        // LLVM 22 for ARM turns a choice with a zero that it knows into `fminnm`, which can change that zero's sign.
        let (a, b) = std::hint::black_box((a, b));
        let (lanes, mut found, mut shifted) = (S::Vector::<T>::COUNT, [a; 10], [a; 2]);
        set.with_zero::<T>(
            #[inline(always)]
            |zero| {
                let results = operations(zero.load(&a), zero.load(&b), zero.load(&c));
                for (result, found) in results.into_iter().zip(&mut found) {
                    result.store(found);
                }
                let (first, second) = (zero.load(&c), zero.load(&c[lanes..]));
                first.one_site_on(second).store(&mut shifted[0]);
                second.one_site_back(first).store(&mut shifted[1]);
            },
        );
        let bits = |value: T| value.widen().to_bits();
        for i in 0..lanes {
            assert_eq!(found.map(|values| bits(values[i])), operations::<T, T>(a[i], b[i], c[i]).map(bits));
            assert_eq!(shifted.map(|values| bits(values[i])), [c[i + 1], c[i + lanes - 1]].map(bits));
        }
    }

    #[test]
    fn every_lane_has_the_bits_of_a_single_value() {
        for backend in Backend::available() {
            with_lanes!(backend, set => {
                check::<f32, _>(set);
                check::<f64, _>(set);
            });
        }
    }
}
