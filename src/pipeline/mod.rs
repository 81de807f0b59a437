//! Typed stages, their keys, and running only what is not cached. Knows no physics.
