use std::ops::Range;

use super::*;
use crate::error::{Error, Result};
use crate::lattice::{Source, Window};
use crate::measure::*;

/// Every measurement, written with all its digits.
fn everything(source: &dyn Source<f32>) -> Vec<Result<String>> {
    fn text(result: Result<impl std::fmt::Debug>) -> Result<String> {
        result.map(|value| format!("{value:?}"))
    }
    let (model, tau) = (with_walls(1), 130.0);
    vec![
        text(observe(source, &model, tau)),
        text(count_axions(source, &model, tau, CountMethod::Fft, Formulas::Corrected)),
        text(count_axions(source, &model, tau, CountMethod::Laplace, Formulas::Corrected)),
        text(energy_split(source, &model, tau)),
        text(spectra(source, &model, tau)),
        text(spectrum(source, &model, tau, Mode::Axion(Mask::Radius(2.0)))),
        text(loops(source, &model)),
        text(picture(source, &model)),
        text(defects(source, &model)),
    ]
}

#[test]
fn threads_and_ranks_change_no_bit() {
    for grid in [grid(&[37, 20]), grid(&[11, 6, 17])] {
        let measure =
            |ranks: Ranks| everything(&Field::<f32>::from_fn(grid, &ranks, 2, |site| tangle(grid, site)));
        let on_threads = |threads: usize| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| measure(Ranks::solo()))
        };
        let expected = on_threads(1);
        assert!(expected.iter().all(Result::is_ok));
        assert_eq!(on_threads(3), expected);
        for found in [2, 3, 5].into_iter().flat_map(|size| Ranks::on_threads(size, measure)) {
            assert_eq!(found, expected);
        }
    }
}

/// A field of which one plane cannot be read.
struct Torn(Field<f32>);

impl Source<f32> for Torn {
    fn grid(&self) -> Grid {
        self.0.grid()
    }

    fn components(&self) -> usize {
        4
    }

    fn ranks(&self) -> &Ranks {
        self.0.ranks()
    }

    fn visit(&self, planes: Range<isize>, reader: &mut dyn FnMut(&Window<'_, f32>)) -> Result<()> {
        if planes.contains(&6) { Err(Error::Damaged("plane 6".into())) } else { self.0.visit(planes, reader) }
    }
}

#[test]
fn one_rank_that_cannot_read_fails_them_all() {
    let grid = grid(&[12, 5, 6]);
    let outcomes = Ranks::on_threads(3, |ranks| {
        everything(&Torn(Field::from_fn(grid, &ranks, 2, |site| tangle(grid, site))))
    });
    assert!(outcomes.iter().flatten().all(|outcome| *outcome == Err(Error::Damaged("plane 6".into()))));
}

#[test]
fn a_field_that_is_not_finite_shows_in_the_results_and_panics_nowhere() {
    let grid = grid(&[6, 5, 7]);
    for bad in [f64::NAN, f64::INFINITY] {
        let field = field::<f32>(grid, |site| if site == [2, 2, 2] { [bad; 4] } else { tangle(grid, site) });
        assert!(everything(&field).iter().all(Result::is_ok));
        assert!(!observe(&field, &with_walls(1), 100.0).unwrap().energy().is_finite());
        assert!(
            count_axions(&field, &with_walls(1), 100.0, CountMethod::Fft, Formulas::Corrected)
                .unwrap()
                .k
                .is_nan()
        );
    }
}
