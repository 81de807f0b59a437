//! The words that flags take for the library's enums.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::lattice::Precision;
use crate::measure::{CountMethod, Formulas};
use crate::physics::Laplacian;

pub fn precision() -> impl TypedValueParser<Value = Precision> {
    one_of([("f32", Precision::F32), ("f64", Precision::F64)])
}

pub fn laplacian() -> impl TypedValueParser<Value = Laplacian> {
    one_of([("nearest", Laplacian::Nearest), ("improved", Laplacian::Improved)])
}

pub fn count_method() -> impl TypedValueParser<Value = CountMethod> {
    one_of([("fft", CountMethod::Fft), ("laplace", CountMethod::Laplace)])
}

pub fn formulas() -> impl TypedValueParser<Value = Formulas> {
    one_of([("corrected", Formulas::Corrected), ("literal", Formulas::Literal)])
}

fn one_of<T: Copy + Send + Sync + 'static>(
    choices: [(&'static str, T); 2],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.map(|(word, _)| word)).map(move |typed| {
        choices
            .iter()
            .find(|(word, _)| word.eq_ignore_ascii_case(&typed))
            .expect("clap has checked the word")
            .1
    })
}
