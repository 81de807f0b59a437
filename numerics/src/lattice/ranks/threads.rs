//! Ranks played by threads, so that distributed code is tested without MPI.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};

use super::{Ranks, Transport};

struct Channels {
    to: Vec<Sender<Vec<u8>>>,
    from: Vec<Mutex<Receiver<Vec<u8>>>>,
}

impl Channels {
    fn receive(&self, from: usize) -> Vec<u8> {
        self.from[from].lock().unwrap().recv().unwrap()
    }
}

impl Transport for Channels {
    fn exchange(&self, send: &[u8], to: usize, receive: &mut [u8], from: usize) {
        self.to[to].send(send.to_vec()).unwrap();
        receive.copy_from_slice(&self.receive(from));
    }

    fn all_gather(&self, mine: &[u8]) -> Vec<Vec<u8>> {
        self.to.iter().for_each(|peer| peer.send(mine.to_vec()).unwrap());
        (0..self.from.len()).map(|from| self.receive(from)).collect()
    }
}

impl Ranks {
    /// Runs `work` once for each of `size` ranks, and returns their results in rank order.
    pub fn on_threads<R: Send>(size: usize, work: impl Fn(Ranks) -> R + Sync) -> Vec<R> {
        let mut ends: Vec<Channels> =
            (0..size).map(|_| Channels { to: Vec::new(), from: Vec::new() }).collect();
        for from in 0..size {
            for to in 0..size {
                let (sender, receiver) = channel();
                ends[from].to.push(sender);
                ends[to].from.push(Mutex::new(receiver));
            }
        }
        std::thread::scope(|scope| {
            let work = &work;
            let threads: Vec<_> = ends
                .into_iter()
                .enumerate()
                .map(|(rank, end)| {
                    scope.spawn(move || work(Ranks { rank, size, transport: Some(Arc::new(end)) }))
                })
                .collect();
            threads.into_iter().map(|thread| thread.join().unwrap()).collect()
        })
    }
}
