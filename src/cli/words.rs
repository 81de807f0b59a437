//! The words that flags take for the library's enums.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::lattice::Precision;
use crate::measure::{CountMethod, Formulas};
use crate::physics::Laplacian;

macro_rules! words {
    ($type:ty: $($variant:ident => $word:literal),+) => {
        impl ValueEnum for $type {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),+]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(PossibleValue::new(match self {
                    $(Self::$variant => $word),+
                }))
            }
        }
    };
}

words!(Precision: F32 => "f32", F64 => "f64");
words!(Laplacian: Nearest => "nearest", Improved => "improved");
words!(CountMethod: Fft => "fft", Laplace => "laplace");
words!(Formulas: Corrected => "corrected", Literal => "literal");
