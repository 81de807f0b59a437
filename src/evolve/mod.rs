//! Initial fields and their evolution. Knows no files.
