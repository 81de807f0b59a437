//! Immutable fields named by hash, and records from key to output. Knows no physics.
