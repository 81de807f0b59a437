//! Turns slabs of planes into whole lines along z and back, a bounded number at a time.

use axiloom_fft::num_complex::Complex;

use super::Partition;
use crate::lattice::{Ranks, Real};
use crate::parallel;

pub struct Transpose<T> {
    plan: Partition,
    send: Vec<[T; 2]>,
    receive: Vec<[T; 2]>,
    lines: Vec<Complex<T>>,
}

impl<T: Real> Transpose<T> {
    pub fn new(plan: Partition) -> Self {
        let message = vec![[T::zero(); 2]; plan.message_len()];
        let lines = vec![Complex::default(); plan.grid.nz * plan.round_lines];
        Self { plan, send: message.clone(), receive: message, lines }
    }

    /// This rank's share of the `lines` of `band` in a round: every plane, `round_lines` apart.
    /// Collective.
    pub fn round(
        &mut self,
        ranks: &Ranks,
        band: &[Complex<T>],
        lines: usize,
        round: usize,
    ) -> &mut [Complex<T>] {
        let (plan, rank, size) = (self.plan, ranks.rank(), ranks.size());
        let width = plan.share(lines, round, rank).len();
        for shift in 0..size {
            let (to, from) = ((rank + shift) % size, (rank + size - shift) % size);
            let (wanted, planes) = (plan.share(lines, round, to), plan.grid.slab(from, size));
            let send = &mut self.send[..ranks.slab(plan.grid).len() * wanted.len()];
            let parts = send.chunks_mut(wanted.len().max(1));
            parallel::map(parts.zip(band.chunks(plan.plane_stride())), |(part, plane)| {
                part.iter_mut().zip(&plane[wanted.clone()]).for_each(|(to, from)| *to = [from.re, from.im]);
            });
            let receive = &mut self.receive[..planes.len() * width];
            ranks.exchange(send, to, receive, from);
            let places = self.lines[planes.start * plan.round_lines..].chunks_mut(plan.round_lines);
            parallel::map(places.zip(receive.chunks(width.max(1))), |(place, part)| {
                place.iter_mut().zip(part).for_each(|(to, &[re, im])| *to = Complex { re, im });
            });
        }
        &mut self.lines
    }

    /// Puts the lines of that round, as they are now, back into the planes that they came from. Collective.
    pub fn put_back(&mut self, ranks: &Ranks, band: &mut [Complex<T>], lines: usize, round: usize) {
        let (plan, rank, size) = (self.plan, ranks.rank(), ranks.size());
        let width = plan.share(lines, round, rank).len();
        for shift in 0..size {
            let (to, from) = ((rank + shift) % size, (rank + size - shift) % size);
            let (planes, returned) = (plan.grid.slab(to, size), plan.share(lines, round, from));
            let send = &mut self.send[..planes.len() * width];
            let places = self.lines[planes.start * plan.round_lines..].chunks(plan.round_lines);
            parallel::map(send.chunks_mut(width.max(1)).zip(places), |(part, place)| {
                part.iter_mut().zip(place).for_each(|(to, from)| *to = [from.re, from.im]);
            });
            let receive = &mut self.receive[..ranks.slab(plan.grid).len() * returned.len()];
            ranks.exchange(send, to, receive, from);
            let parts = receive.chunks(returned.len().max(1));
            parallel::map(band.chunks_mut(plan.plane_stride()).zip(parts), |(plane, part)| {
                let place = plane[returned.clone()].iter_mut();
                place.zip(part).for_each(|(to, &[re, im])| *to = Complex { re, im });
            });
        }
    }
}
