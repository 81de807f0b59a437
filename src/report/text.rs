//! Text made safe for HTML, SVG, a terminal or a shell, and symbols with their subscripts.

/// Control characters would drive a terminal, and XML forbids them.
pub fn printable(text: &str) -> String {
    let forbidden =
        |c: char| (c.is_control() && c != '\n' && c != '\t') || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.chars().filter(|&c| c != '\r').map(|c| if forbidden(c) { '\u{fffd}' } else { c }).collect()
}

pub fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// One word of a POSIX shell command.
pub fn shell_word(text: &str) -> String {
    let plain = |c: char| c.is_ascii_alphanumeric() || "_-+.,/=:".contains(c);
    if !text.is_empty() && text.chars().all(plain) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

/// Cuts a label into pairs of plain text and the subscript after it.
///
/// An underscore starts a subscript after a one-letter symbol, as in `m_sτ` or `ξ_rest`, but not within a
/// name such as `steps_per_a`, nor between “ and ”, which is where a user's text goes.
fn subscripts(label: &str) -> Vec<(&str, &str)> {
    let mut pairs = Vec::new();
    let (mut start, mut quoted) = (0, false);
    for (at, c) in label.char_indices() {
        quoted = (quoted || c == '“') && c != '”';
        if c != '_' || quoted || at < start {
            continue;
        }
        let mut before = label[start..at].chars().rev();
        let (base, within_name) =
            (before.next(), before.next().is_some_and(|c| c.is_ascii_alphabetic() || c == '_'));
        let symbol = base.is_some_and(|base| base.is_alphabetic() && !(base.is_ascii() && within_name));
        let length = label[at + 1..].bytes().take_while(u8::is_ascii_alphanumeric).count();
        let end = at + 1 + length;
        if symbol && length > 0 && !label[end..].starts_with('_') {
            pairs.push((&label[start..at], &label[at + 1..end]));
            start = end;
        }
    }
    pairs.push((&label[start..], ""));
    pairs
}

pub fn typeset_html(label: &str) -> String {
    let pair = |(plain, low): (&str, &str)| match low {
        "" => escape(plain),
        _ => format!("{}<sub>{low}</sub>", escape(plain)),
    };
    subscripts(label).into_iter().map(pair).collect()
}

/// Uses `dy`, since not every viewer knows `baseline-shift`.
pub fn typeset_svg(label: &str) -> String {
    let mut svg = String::new();
    for (index, (plain, low)) in subscripts(label).into_iter().enumerate() {
        match index {
            0 => svg += &escape(plain),
            _ => svg += &format!(r#"<tspan dy="-3">{}</tspan>"#, escape(plain)),
        }
        if !low.is_empty() {
            svg += &format!(r#"<tspan dy="3" font-size="75%">{low}</tspan>"#);
        }
    }
    svg
}

/// The number of full-size characters that a label takes once typeset.
pub fn typeset_length(label: &str) -> f64 {
    subscripts(label).iter().map(|(plain, low)| plain.chars().count() as f64 + 0.75 * low.len() as f64).sum()
}

pub fn shorten(text: &str, most: usize) -> String {
    if text.chars().count() <= most {
        return text.to_owned();
    }
    text.chars().take(most.saturating_sub(1)).chain(['…']).collect()
}

/// "1 seed", "8 seeds".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_symbols_take_subscripts() {
        assert_eq!(typeset_html("m_sτ₀, dξ_rest"), "m<sub>s</sub>τ₀, dξ<sub>rest</sub>");
        assert_eq!(typeset_html("m_s²/m_a²"), "m<sub>s</sub>²/m<sub>a</sub>²");
        for name in ["steps_per_a", "ms_a", "f_a_gev", "“a_b.csv”", "_", "a_"] {
            assert_eq!(typeset_html(name), name);
        }
    }

    #[test]
    fn markup_and_control_characters_stay_text() {
        assert_eq!(typeset_svg("<a b=\"&\">\u{1b}"), "&lt;a b=&quot;&amp;&quot;&gt;\u{fffd}");
    }

    #[test]
    fn a_shell_reads_back_each_word() {
        for word in ["walls.n=7", "", "title=\"it's $(pwd) `pwd` ; \\ *\"\nx", "a=[1, 2]"] {
            let script = format!("printf %s {}", shell_word(word));
            let output = std::process::Command::new("sh").args(["-c", &script]).output().unwrap();
            assert_eq!(String::from_utf8(output.stdout).unwrap(), word);
        }
    }
}
