//! The six stages, each a thin joint between the pipeline and the numerics.
