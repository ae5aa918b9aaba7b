//! The unit of a series: a factor that all its values have, such as the 1000 of times in
//! microseconds that were measured in milliseconds. The head's spelling multiplies it back in.

/// A series has to change this often, or a common factor may be chance.
const MIN_CHANGES: u32 = 6;

/// Divides signed `values` by their [`common_factor`].
pub fn factor_out(values: &mut [u64]) {
    let unit = common_factor(values.iter().copied(), true);
    if unit > 1 {
        values.iter_mut().for_each(|value| *value = divide(*value, unit, true));
    }
}

/// Divides a `value`, which is in two's complement if it is `signed`.
pub fn divide(value: u64, unit: u32, signed: bool) -> u64 {
    if signed { (value as i64 / i64::from(unit)) as u64 } else { value / u64::from(unit) }
}

/// The greatest common factor of `values`. It is 1 if the factor needs more than 32 bits, or if too
/// few values differ to trust it.
pub fn common_factor(values: impl Iterator<Item = u64>, signed: bool) -> u32 {
    let mut factor = 0;
    let mut last = 0;
    let mut changes = 0;
    for value in values {
        if value != std::mem::replace(&mut last, value) {
            changes += 1;
            factor = gcd(if signed { (value as i64).unsigned_abs() } else { value }, factor);
            if factor == 1 {
                return 1;
            }
        }
    }
    u32::try_from(factor).ok().filter(|_| changes >= MIN_CHANGES).unwrap_or(1)
}

fn gcd(mut one: u64, mut other: u64) -> u64 {
    while other > 0 {
        one %= other;
        std::mem::swap(&mut one, &mut other);
    }
    one
}
