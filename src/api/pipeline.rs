//! A study, read and checked.

use std::path::Path;

use super::error::{Result, contained};
use crate::operations::LoadedStudy;

/// A study, as a pipeline file describes it, checked and with its sweeps expanded.
///
/// Each text in `set` changes a key, as in `"walls.ms_tau0=[150, 225]"`.
///
/// ```
/// use axiloom::{ErrorKind, Pipeline};
///
/// let pipeline = Pipeline::from_toml("title = 'Two times'", &["walls.ms_tau0=[150, 225]"])?;
/// assert_eq!((pipeline.title(), pipeline.point_count()), ("Two times", 2));
///
/// let mistake = Pipeline::from_toml("[walls]\nms_tau = 150", &[]).unwrap_err();
/// assert_eq!(mistake.kind(), ErrorKind::BadInput);
/// assert!(mistake.to_string().contains("did you mean `ms_tau0`?"));
/// # Ok::<(), axiloom::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Pipeline(pub(super) LoadedStudy);

impl Pipeline {
    /// Reads a pipeline file. Paths in it start from its folder.
    pub fn from_file(path: impl AsRef<Path>, set: &[&str]) -> Result<Self> {
        contained(|| LoadedStudy::from_file(path.as_ref(), owned(set))).map(Self)
    }

    /// Reads the text of a pipeline file. Paths in it start from the working directory.
    pub fn from_toml(text: &str, set: &[&str]) -> Result<Self> {
        contained(|| LoadedStudy::from_text(text, owned(set))).map(Self)
    }

    /// The key `title`, or else the file's name.
    pub fn title(&self) -> &str {
        &self.0.study.title
    }

    /// The number of points in its sweep, each an ensemble with its own result.
    pub fn point_count(&self) -> usize {
        self.0.study.points.len()
    }
}

fn owned(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|&text| text.to_owned()).collect()
}
