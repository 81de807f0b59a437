use super::*;
use crate::measure::{Loops, Picture, defects, loops, observe, picture};

/// A ring of radius 9 about `centre`, tilted so that it pierces plaquettes of every kind.
const RADIUS: f64 = 9.0;
const NORMAL: [f64; 3] = [2.0 / 7.0, 3.0 / 7.0, 6.0 / 7.0];

/// (distance from the ring's axis − radius, height over its plane).
fn off_ring(grid: Grid, centre: [f64; 3], point: [f64; 3]) -> (f64, f64) {
    let offset = [0, 1, 2].map(|i| {
        let side = sides(grid)[i] as f64;
        (point[i] - centre[i] + 1.5 * side) % side - 0.5 * side
    });
    let height: f64 = (0..3).map(|i| offset[i] * NORMAL[i]).sum();
    ((offset.iter().map(|d| d * d).sum::<f64>() - height * height).max(0.0).sqrt() - RADIUS, height)
}

fn ring(grid: Grid, centre: [f64; 3]) -> Field<f32> {
    field(grid, |site| {
        let (out, height) = off_ring(grid, centre, site.map(|position| position as f64));
        // Re φ is positive outside a sphere, so the box's faces add no string.
        [((out + RADIUS).hypot(height) - RADIUS), height, 0.0, 0.0]
    })
}

/// Four straight strings along `axis`, at ±2.3 and ±3.4 from site (6, 6) of the other two axes.
fn straight(grid: Grid, axis: usize) -> Field<f32> {
    field(grid, |site| {
        let from_middle = |step: usize| (site[(axis + step) % 3] as f64 - 6.0).abs();
        [from_middle(1) - 2.3, from_middle(2) - 3.4, 0.0, 0.0]
    })
}

#[test]
fn a_ring_is_one_loop_wherever_it_lies() {
    let grid = grid(&[22, 23, 24]);
    for (centre, lines) in [([11.8, 11.3, 10.6], 1..=1), ([0.8, 22.3, 1.6], 4..=6)] {
        let ring = ring(grid, centre);
        let found = loops(&ring, &Model::strings(1.5)).unwrap();
        assert_eq!((found.closed.len(), found.wrapping.len()), (1, 0));
        // It pierces 4 R √(1 − n_i²) plaquettes normal to axis i, which is within 2 % of 3π R.
        assert_close(found.closed[0], TAU * RADIUS, 0.04);

        let strings = defects(&ring, &Model::strings(1.5)).unwrap().strings;
        assert!(lines.contains(&strings.len()), "{}", strings.len());
        assert_eq!(strings.len() == 1, strings[0].first() == strings[0].last());
        let steps = strings.iter().flat_map(|line| line.windows(2));
        let length = steps.map(|pair| (0..3).map(|i| (pair[1][i] - pair[0][i]).powi(2)).sum::<f64>().sqrt());
        assert_close(length.sum(), TAU * RADIUS, 0.01);
        for (out, height) in strings.iter().flatten().map(|&point| off_ring(grid, centre, point)) {
            assert!(out.hypot(height) < 0.1);
        }
    }
}

#[test]
fn straight_strings_wrap_the_box() {
    let grid = grid(&[12, 12, 12]);
    for axis in 0..3 {
        assert_eq!(
            loops(&straight(grid, axis), &Model::strings(1.5)).unwrap(),
            Loops { closed: vec![], wrapping: vec![8.0; 4] }
        );
    }
}

#[test]
fn every_plaquette_and_link_of_a_tangle_is_accounted_for() {
    let (grid, model) = (grid(&[13, 11, 19]), with_walls(2));
    let field = field::<f32>(grid, |site| tangle(grid, site));
    let (counts, found) =
        (observe(&field, &model, 100.0).unwrap(), loops(&field, &Model::strings(1.5)).unwrap());
    assert!(found.closed.len() > 3 && found.closed.is_sorted_by(|a, b| a >= b));
    assert_close(found.closed.iter().chain(&found.wrapping).sum(), counts.plaquettes as f64 / 1.5, 1e-12);
    let drawn = defects(&field, &model).unwrap();
    assert_eq!(drawn.strings.iter().map(|line| line.len() as u64 - 1).sum::<u64>(), counts.plaquettes);
    assert_eq!(drawn.walls.len() as u64, counts.wall_links);
    let projection = picture(&field, &model).unwrap().projection;
    assert_eq!(projection.iter().map(|&count| u64::from(count)).sum::<u64>(), counts.plaquettes);
}

#[test]
fn in_two_dimensions_strings_are_points_joined_by_walls() {
    let field = straight(grid(&[12, 12]), 1);
    assert_eq!(loops(&field, &Model::strings(1.5)).unwrap(), Loops::default());
    let found = defects(&field, &with_walls(1)).unwrap();
    let expected = [[2.6, 0.0, 3.7], [9.4, 0.0, 3.7], [2.6, 0.0, 8.3], [9.4, 0.0, 8.3]];
    assert_eq!(found.strings.iter().map(Vec::len).collect::<Vec<_>>(), [1; 4]);
    for (found, expected) in found.strings.iter().flatten().flatten().zip(expected.as_flattened()) {
        assert_close(*found, *expected, 1e-6);
    }
    assert_eq!(found.walls, (4..=8).flat_map(|z| [([2, 0, z], 0), ([9, 0, z], 0)]).collect::<Vec<_>>());
}

#[test]
fn a_picture_shows_phase_walls_and_strings_in_their_places() {
    for (shape, scale) in [(&[12, 725][..], 3), (&[12, 5, 14], 1)] {
        let grid = grid(shape);
        let found = picture(&straight(grid, 1), &with_walls(1)).unwrap();
        let (width, height) = (grid.nx.div_ceil(scale), 12 / scale);
        assert_eq!((found.width, found.height, found.scale), (width, height, scale));
        assert_eq!([found.phase.len(), found.defects.len()], [width * height; 2]);
        let pixel = |x: usize, z: usize| z / scale * width + x / scale;
        let strings: Vec<usize> =
            (0..width * height).filter(|&i| found.defects[i] & Picture::STRING != 0).collect();
        assert_eq!(strings, [pixel(2, 3), pixel(9, 3), pixel(2, 8), pixel(9, 8)]);
        assert_eq!(
            [found.defects[pixel(9, 6)] & Picture::WALL, found.defects[pixel(6, 6)]],
            [Picture::WALL, 0]
        );
        // At (6, 6) the phase is atan2(−3.4, −2.3) = −2.1656.
        assert_eq!(found.phase[pixel(6, 6)], 40);
        assert_eq!(found.projection.get(pixel(9, 8)), (grid.ny > 1).then_some(&5));
    }
}
