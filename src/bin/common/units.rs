//! Sizes as people write and read them. Every unit is a power of 1024, as in zstd and xz.

use std::fmt;

/// Parses a number of bytes with an optional unit, such as `64M`. The error is for clap to print.
pub fn parse_size(text: &str) -> Result<u64, String> {
    (parse_size::Config::new().with_binary().parse_size(text))
        .map_err(|error| format!("{error}; write a size such as 4096, 64M or 1GiB"))
}

/// Displays a number of bytes with two decimals of the largest unit that fits.
pub struct Size(pub u64);

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const UNITS: [&str; 6] = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
        f.pad(&match self.0.checked_ilog(1024).unwrap_or(0) as usize {
            0 => format!("{} B", self.0),
            power => {
                format!("{:.2} {}", self.0 as f64 / (1u64 << (10 * power)) as f64, UNITS[power - 1])
            }
        })
    }
}

/// A round size of at least `bytes`, written as a flag takes it. It is at most 10% larger.
pub fn enough_for(bytes: u64) -> String {
    for (unit, suffix) in [(1 << 30, 'G'), (1 << 20, 'M'), (1 << 10, 'K')] {
        if bytes >= 10 * unit {
            return format!("{}{suffix}", bytes.div_ceil(unit));
        }
    }
    bytes.to_string()
}

/// How many times smaller the compressed form is.
pub fn ratio(plain: u64, compressed: u64) -> f64 {
    plain as f64 / compressed.max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_binary() {
        for (text, size) in [("17", 17), ("4k", 4096), ("64M", 64 << 20), ("1.5GiB", 3 << 29)] {
            assert_eq!(parse_size(text), Ok(size));
        }
        for text in ["", "-1", "M", "1X", "99999999999G"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_suggested_value_is_enough_and_close() {
        for bytes in [0, 1, 10_239, 10_241, (64 << 20) + 1, 3 << 30, 1 << 50] {
            let suggested = parse_size(&enough_for(bytes)).unwrap();
            assert!((bytes..=bytes + bytes / 10).contains(&suggested), "{bytes}");
        }
    }
}
