//! Guesses the fractions behind floating-point numbers.

const TOLERANCE: f64 = 1e-7;
const LARGEST_DENOMINATOR: f64 = 1e7;

/// The values times a common denominator, rounded.
pub fn whole_numbers(values: &[f64]) -> Vec<i128> {
    let mut scale = 1.0;
    for &value in values {
        let denominator = denominator_of(value.abs() * scale, scale);
        if scale * denominator <= LARGEST_DENOMINATOR {
            scale *= denominator.max(1.0);
        }
    }
    let whole = |value: &f64| (value * scale).round() as i128;
    values.iter().map(whole).collect()
}

/// A small number that makes `scaled` nearly whole, where that is a value times `scale`.
///
/// It tries the denominators of the continued fraction's convergents, until they get too large.
fn denominator_of(scaled: f64, scale: f64) -> f64 {
    let is_off = |denominator: f64| {
        let multiple = scaled * denominator;
        (multiple.round() - multiple).abs() > TOLERANCE * scale * denominator
    };
    let mut rest = scaled;
    let mut before = 0.0;
    let mut denominator = 1.0;
    while is_off(denominator) && scale * denominator < LARGEST_DENOMINATOR {
        rest = 1.0 / rest.fract();
        let next = rest.floor() * denominator + before;
        before = denominator;
        denominator = next;
    }
    denominator
}
