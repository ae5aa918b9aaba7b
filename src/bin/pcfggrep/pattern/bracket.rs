//! POSIX bracket expressions in the C locale, such as `[^]a-z[:digit:]]`.
//!
//! They differ from ripgrep's classes: a backslash is an ordinary character, brackets do not nest,
//! and there are no operators such as `&&`.

use std::fmt::Write;

const CLASSES: [&str; 12] = [
    "alnum", "alpha", "blank", "cntrl", "digit", "graph", "lower", "print", "punct", "space",
    "upper", "xdigit",
];

pub const BARE_CLASS: &str = "a class is written [[:digit:]], not [:digit:]";
pub const UNKNOWN_CLASS: &str = "no class has that name";
const UNCLOSED: &str = "a [ is not closed";
const BAD_RANGE: &str = "a range in brackets has an invalid end";

/// Where a bracket expression stands. The two differ a little.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Host {
    Regex,
    /// Here `!` negates too, and a backslash quotes the next character.
    Glob,
}

/// One element between the brackets.
enum Element {
    Byte(u8),
    /// A class, which cannot be the end of a range. It is in ripgrep's syntax.
    Class(String),
}

/// Translates the expression that `rest` begins with into ripgrep's syntax, and consumes it. Its
/// opening bracket is already consumed.
pub fn translate(rest: &mut &[u8], host: Host) -> Result<String, &'static str> {
    let mut class = String::from("[");
    if rest.first().is_some_and(|&byte| byte == b'^' || byte == b'!' && host == Host::Glob) {
        class.push('^');
        *rest = &rest[1..];
    }
    let inside = *rest;
    // A `]` that comes first is an ordinary character.
    while rest.len() == inside.len() || !rest.starts_with(b"]") {
        let is_stray_dash = rest.len() < inside.len() && is_range_next(rest);
        match element(rest, host)? {
            _ if is_stray_dash && host == Host::Regex => return Err(BAD_RANGE),
            Element::Class(text) => class += &text,
            Element::Byte(first) if is_range_next(rest) => {
                *rest = &rest[1..];
                match element(rest, host)? {
                    Element::Byte(last) if first <= last => {
                        let _ = write!(class, "\\x{first:02x}-\\x{last:02x}");
                    }
                    _ => return Err(BAD_RANGE),
                }
            }
            Element::Byte(byte) => push_literal(&mut class, byte),
        }
    }
    if let [b':', name @ .., b':'] = &inside[..inside.len() - rest.len()]
        && host == Host::Regex
        && !name.is_empty()
        && name.iter().all(u8::is_ascii_alphabetic)
    {
        return Err(BARE_CLASS);
    }
    *rest = &rest[1..];
    Ok(class + "]")
}

/// Adds a byte that stands for itself, in ripgrep's syntax.
pub fn push_literal(regex: &mut String, byte: u8) {
    let _ = write!(regex, "\\x{byte:02x}");
}

fn is_range_next(rest: &[u8]) -> bool {
    matches!(rest, [b'-', last, ..] if *last != b']')
}

fn element(rest: &mut &[u8], host: Host) -> Result<Element, &'static str> {
    match **rest {
        [b'[', mark @ (b':' | b'.' | b'='), ref after @ ..] => {
            let len = after.windows(2).position(|end| end == [mark, b']']).ok_or(UNCLOSED)?;
            *rest = &after[len + 2..];
            named_element(mark, &after[..len])
        }
        [b'\\', byte, ref after @ ..] if host == Host::Glob => {
            *rest = after;
            Ok(Element::Byte(byte))
        }
        [byte, ref after @ ..] => {
            *rest = after;
            Ok(Element::Byte(byte))
        }
        [] => Err(UNCLOSED),
    }
}

/// `[:name:]`, `[.name.]` or `[=name=]`. In the C locale the last two name one byte.
fn named_element(mark: u8, name: &[u8]) -> Result<Element, &'static str> {
    match (mark, name) {
        (b':', _) => {
            let class = CLASSES.iter().find(|class| class.as_bytes() == name);
            class.map(|class| Element::Class(format!("[:{class}:]"))).ok_or(UNKNOWN_CLASS)
        }
        (b'.', &[byte]) => Ok(Element::Byte(byte)),
        (_, &[byte]) => Ok(Element::Class(format!("\\x{byte:02x}"))),
        _ => Err("a collating element has one character in the C locale"),
    }
}
