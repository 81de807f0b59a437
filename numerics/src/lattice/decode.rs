//! The loops that read another program's numbers. They are here since they need full optimisation.

use super::Precision;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Float {
    pub precision: Precision,
    pub big_endian: bool,
}

impl Float {
    pub fn bytes(self) -> usize {
        self.precision.bytes()
    }

    /// Fills `values` from `bytes`, where the first lies at `first` and each next one `stride` further.
    #[inline(never)]
    pub fn gather(self, bytes: &[u8], first: usize, stride: isize, values: &mut [f64]) {
        match (self.precision, self.big_endian) {
            (Precision::F32, false) => gather(bytes, first, stride, values, f32::from_le_bytes),
            (Precision::F32, true) => gather(bytes, first, stride, values, f32::from_be_bytes),
            (Precision::F64, false) => gather(bytes, first, stride, values, f64::from_le_bytes),
            (Precision::F64, true) => gather(bytes, first, stride, values, f64::from_be_bytes),
        }
    }
}

fn gather<const BYTES: usize, T: Into<f64>>(
    bytes: &[u8],
    first: usize,
    stride: isize,
    values: &mut [f64],
    decode: impl Fn([u8; BYTES]) -> T,
) {
    // Adjacent numbers are the usual case, and their loop is vectorised.
    if stride == BYTES as isize {
        let numbers = bytes[first..][..BYTES * values.len()].as_chunks().0;
        return values.iter_mut().zip(numbers).for_each(|(value, number)| *value = decode(*number).into());
    }
    for (index, value) in values.iter_mut().enumerate() {
        let number = bytes[first.wrapping_add_signed(index as isize * stride)..].first_chunk();
        *value = decode(*number.expect("the array lies within its bytes")).into();
    }
}

/// The place of the first value that is NaN, or further from zero than `largest`.
#[inline(never)]
pub fn first_beyond(values: &[f64], largest: f64) -> Option<usize> {
    let is_within = |value: &f64| value.abs() <= largest;
    // Without an early exit the usual case is vectorised.
    if values.iter().fold(true, |all, value| all & is_within(value)) {
        return None;
    }
    values.iter().position(|value| !is_within(value))
}
