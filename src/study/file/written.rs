//! What was written for a key, before it is checked.

use super::mistake::Place;

pub struct Item {
    pub text: String,
    pub place: Place,
}

pub enum Written {
    One(Item),
    List(Vec<Item>, Place),
}
