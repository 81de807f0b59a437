//! From the file's TOML to layers.

use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::keys::{self, KEYS, KeyId};
use super::layer::Layer;
use super::mistake::{Checked, Place};
use super::written::{Item, Written};
use super::{limit, syntax};

#[derive(Default)]
pub struct Document {
    pub base: Layer,
    pub cases: Vec<Layer>,
}

type Node<'a> = Spanned<DeValue<'a>>;

/// Paths in `text` start from `folder`.
pub fn read(text: &str, folder: &Path) -> Checked<Document> {
    let mended = syntax::with_habits_mended(text);
    let root = syntax::parse(&mended)?;
    let reader = LayerReader { text, folder };
    let mut document = Document::default();
    for (name, place, node) in in_order(&root) {
        if !name.eq_ignore_ascii_case("case") {
            reader.entry(&mut document.base, name, place, node)?;
            continue;
        }
        let not_a_case = || place.mistake("start each case with a line [[case]], in double brackets");
        let cases = node.get_ref().as_array().ok_or_else(not_a_case)?;
        if !document.cases.is_empty() {
            return Err(
                place.mistake("[[case]] is spelled in two letter cases; use one, so that the order is clear")
            );
        }
        if cases.len() > limit::POINTS {
            return Err(place.mistake(format!("{} cases; the limit is {}", cases.len(), limit::POINTS)));
        }
        for case in cases.iter() {
            document.cases.push(reader.case(case.get_ref().as_table().ok_or_else(not_a_case)?)?);
        }
    }
    Ok(document)
}

/// A table's entries as the file orders them, so that its first mistake is the one reported.
fn in_order<'a>(table: &'a DeTable<'a>) -> Vec<(&'a str, Place, &'a Node<'a>)> {
    let mut entries: Vec<_> =
        table.iter().map(|(name, node)| (&**name.get_ref(), Place::Text(name.span().start), node)).collect();
    entries.sort_by_key(|&(_, place, _)| place);
    entries
}

struct LayerReader<'a> {
    text: &'a str,
    folder: &'a Path,
}

impl LayerReader<'_> {
    fn case(&self, table: &DeTable) -> Checked<Layer> {
        let mut layer = Layer::default();
        for (name, place, node) in in_order(table) {
            if keys::find("", name).is_ok() {
                return Err(place.mistake(format!("`{name}` belongs at the top of the file, not in a case")));
            }
            self.entry(&mut layer, name, place, node)?;
        }
        Ok(layer)
    }

    /// A table, or a key outside any.
    fn entry(&self, layer: &mut Layer, name: &str, place: Place, node: &Node) -> Checked<()> {
        let find_table = |name| keys::find_table(name).map_err(|cause| place.mistake(cause));
        match node.get_ref() {
            DeValue::Table(entries) => {
                let table = find_table(name)?;
                layer.open(table, place);
                in_order(entries)
                    .into_iter()
                    .try_for_each(|(name, place, node)| self.key(layer, table, name, place, node))
            }
            DeValue::Array(nodes) if nodes.iter().any(|node| node.get_ref().is_table()) => {
                let table = find_table(name)?;
                Err(place.mistake(format!("write [{table}] in single brackets; only [[case]] repeats")))
            }
            // A quoted dotted key, such as "walls.n".
            _ => match name.split_once('.') {
                Some((table, name)) => self.key(layer, find_table(table)?, name, place, node),
                None => self.key(layer, "", name, place, node),
            },
        }
    }

    fn key(&self, layer: &mut Layer, table: &str, name: &str, place: Place, node: &Node) -> Checked<()> {
        if node.get_ref().is_table() && keys::find_table(name).is_ok() {
            return Err(place.mistake(format!(
                "a key of [{name}] cannot stand inside [{table}]; move it to that table, or to a [[case]]"
            )));
        }
        let id = keys::find(table, name).map_err(|cause| place.mistake(cause))?;
        if layer.has(id) {
            return Err(
                place.mistake(format!("{} is given twice (letter case is ignored); remove one", KEYS[id]))
            );
        }
        layer.set(id, written(id, node, self.text, Place::Text)?, self.folder)
    }
}

/// A TOML value parsed from `source`, as text; `place` places a byte of `source`.
pub fn written(id: KeyId, node: &Node, source: &str, place: impl Fn(usize) -> Place) -> Checked<Written> {
    let item = |node: &Node| {
        let place = place(node.span().start);
        let as_typed = || source.get(node.span()).unwrap_or_default().to_owned();
        let text = match node.get_ref() {
            // A range, which `syntax` has masked as a string.
            DeValue::String(_) if !as_typed().starts_with(['"', '\'']) => as_typed(),
            DeValue::String(text) => text.to_string(),
            DeValue::Float(x) => x.as_str().to_owned(),
            DeValue::Integer(n) => {
                i128::from_str_radix(n.as_str(), n.radix()).map_or_else(|_| as_typed(), |n| n.to_string())
            }
            DeValue::Boolean(flag) => flag.to_string(),
            DeValue::Datetime(_) => as_typed(),
            DeValue::Array(_) => return Err(place.mistake(format!("{} takes no list of lists", KEYS[id]))),
            DeValue::Table(_) => {
                return Err(place.mistake(format!("{} takes a value, not a table", KEYS[id])));
            }
        };
        Ok(Item { text, place })
    };
    Ok(match node.get_ref() {
        DeValue::Array(nodes) => {
            Written::List(nodes.iter().map(item).collect::<Checked<_>>()?, place(node.span().start))
        }
        _ => Written::One(item(node)?),
    })
}
