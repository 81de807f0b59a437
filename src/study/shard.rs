//! Dividing a study among the tasks of a job array.

use std::str::FromStr;

/// One of several processes that divide a study's groups of jobs among them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    pub(super) fn has(self, group: usize) -> bool {
        group % self.count == self.index
    }
}

/// Job arrays count from 0 or from 1, so shard N of N is shard 0.
impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers: Option<(usize, usize)> = text
            .split_once('/')
            .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
        match numbers {
            Some((index, count)) if count > 0 && index <= count => Ok(Self { index: index % count, count }),
            _ => Err("write I/N, with I from 0 to N − 1 or from 1 to N".into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_cover_every_group_once_whether_counted_from_zero_or_one() {
        for first in 0..=1 {
            let shards: Vec<Shard> =
                (first..first + 3).map(|index| format!("{index}/3").parse().unwrap()).collect();
            assert!((0..10).all(|group| shards.iter().filter(|shard| shard.has(group)).count() == 1));
        }
        assert!(["4/3", "0/0", "1", "-1/2", "a/b"].iter().all(|text| text.parse::<Shard>().is_err()));
    }
}
