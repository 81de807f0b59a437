//! The Python dictionary in the header of a .npy file.

#[derive(Debug, PartialEq)]
pub struct Dictionary<'a> {
    pub descr: &'a str,
    pub fortran_order: bool,
    pub shape: Vec<usize>,
}

impl<'a> Dictionary<'a> {
    /// `None` unless the text describes an array with a plain dtype.
    pub fn parse(text: &'a str) -> Option<Self> {
        let mut rest = Rest(text);
        let (mut descr, mut fortran_order, mut shape) = (None, None, None);
        rest.list("{", "}", |rest| {
            let key = rest.string()?;
            rest.skip(":")?;
            match key {
                "descr" => descr = Some(rest.string()?),
                "fortran_order" => fortran_order = Some(rest.boolean()?),
                "shape" => {
                    shape = Some(
                        rest.list("(", ")", Rest::integer).or_else(|| rest.list("[", "]", Rest::integer))?,
                    )
                }
                _ => return None,
            }
            Some(())
        })?;
        rest.0.trim().is_empty().then_some(Self {
            descr: descr?,
            fortran_order: fortran_order?,
            shape: shape?,
        })
    }
}

/// The text still to be read. Each method takes one thing from its start.
struct Rest<'a>(&'a str);

impl<'a> Rest<'a> {
    fn skip(&mut self, token: &str) -> Option<()> {
        self.0 = self.0.trim_start().strip_prefix(token)?;
        Some(())
    }

    fn string(&mut self) -> Option<&'a str> {
        let quote = ["'", "\""].into_iter().find(|quote| self.skip(quote).is_some())?;
        let (string, rest) = self.0.split_once(quote)?;
        self.0 = rest;
        Some(string)
    }

    fn boolean(&mut self) -> Option<bool> {
        self.skip("True").map(|()| true).or_else(|| self.skip("False").map(|()| false))
    }

    fn integer(&mut self) -> Option<usize> {
        let text = self.0.trim_start();
        let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
        // Python 2 wrote an L after a long integer.
        self.0 = rest.strip_prefix('L').unwrap_or(rest);
        text[..text.len() - rest.len()].parse().ok()
    }

    /// Items between brackets, with commas between them and perhaps after the last.
    fn list<T>(
        &mut self,
        open: &str,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        self.skip(open)?;
        let mut items = Vec::new();
        while self.skip(close).is_none() {
            items.push(item(self)?);
            if self.skip(",").is_none() {
                self.skip(close)?;
                break;
            }
        }
        Some(items)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spellings_of_other_writers_are_read() {
        for text in [
            "{'descr': '<f4', 'fortran_order': True, 'shape': (4, 6, 5), }     \n",
            "{\"shape\":(4,6,5,),\"fortran_order\":True,\"descr\":\"<f4\"}",
            "{ 'descr' : '<f4' ,\n\t'fortran_order' : True , 'shape' : ( 4L, 6L, 5L ) }",
            "{'descr': '<f4', 'fortran_order': True, 'shape': [4, 6, 5]}",
        ] {
            let expected = Dictionary { descr: "<f4", fortran_order: true, shape: vec![4, 6, 5] };
            assert_eq!(Dictionary::parse(text), Some(expected), "{text}");
        }
    }

    #[test]
    fn anything_else_is_not() {
        for shape in ["(4 6)}", "(4,,)}", "(-4,)}", "(4.0,)}", "(4,)", "(4,)} x", "(4,), 'more': 1}"] {
            let text = format!("{{'descr': '<f4', 'fortran_order': True, 'shape': {shape}");
            assert_eq!(Dictionary::parse(&text), None, "{text}");
        }
    }
}
