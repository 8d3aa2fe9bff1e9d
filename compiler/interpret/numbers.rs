//! How Mini reads and writes numbers.

use std::io;

use super::input::Streams;

/// The fewest digits whose correctly rounded decimal reads back as `value`.
pub fn float_text(value: f64) -> String {
    if !value.is_finite() {
        return fixed(value, 0);
    }
    // Rust's shortest form reads back too, but need not be the correctly rounded one.
    let shortest = format!("{:e}", value.abs());
    let least = shortest.bytes().take_while(|&c| c != b'e').filter(u8::is_ascii_digit).count();
    let (decimals, text) = (least - 1..)
        .map(|decimals| (decimals, format!("{value:.decimals$e}")))
        .find(|(_, text)| text.parse() == Ok(value))
        .expect("17 digits always read back");
    let (mantissa, exponent) = text.split_once('e').expect("the form is scientific");
    match exponent.parse::<i64>().expect("the exponent is a number") {
        exponent @ -4..=15 => fixed(value, (decimals as i64 - exponent).max(1)),
        exponent => format!("{mantissa}e{exponent:+03}"),
    }
}

pub fn fixed(value: f64, decimals: i64) -> String {
    let decimals = decimals.clamp(0, 100) as usize;
    if value.is_nan() { "nan".into() } else { format!("{value:.decimals$}") }
}

/// `[+-]digits`, or `None` if that is not what comes next or does not fit.
pub fn read_int(streams: &mut Streams) -> io::Result<Option<i64>> {
    let mut number = Number { streams, text: String::new() };
    Ok(if number.signed_digits()? { number.text.parse().ok() } else { None })
}

/// `[+-]digits[.digits][(e|E)[+-]digits]`
pub fn read_float(streams: &mut Streams) -> io::Result<Option<f64>> {
    let mut number = Number { streams, text: String::new() };
    let well_formed = number.signed_digits()?
        && (!number.take(b".")? || number.digits()?)
        && (!number.take(b"eE")? || number.signed_digits()?);
    Ok(if well_formed { number.text.parse().ok() } else { None })
}

/// The part of a number that has been read. Each method tells whether it found what it is for.
struct Number<'a, 'io> {
    streams: &'a mut Streams<'io>,
    text: String,
}

impl Number<'_, '_> {
    fn take(&mut self, any_of: &[u8]) -> io::Result<bool> {
        let byte = self.streams.take_if(|byte| any_of.contains(&byte))?;
        self.text.extend(byte.map(char::from));
        Ok(byte.is_some())
    }

    fn digits(&mut self) -> io::Result<bool> {
        let before = self.text.len();
        while let Some(digit) = self.streams.take_if(|byte| byte.is_ascii_digit())? {
            self.text.push(digit.into());
        }
        Ok(self.text.len() > before)
    }

    fn signed_digits(&mut self) -> io::Result<bool> {
        self.take(b"+-")?;
        self.digits()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_have_the_fewest_correctly_rounded_digits() {
        for (value, text) in [
            (1.0, "1.0"),
            (-0.0, "-0.0"),
            (0.1 + 0.2, "0.30000000000000004"),
            (0.0001, "0.0001"),
            (0.00001, "1e-05"),
            (2.5e-7, "2.5e-07"),
            (9_999_999_999_999_998.0, "9999999999999998.0"),
            (1e16, "1e+16"),
            (5e-324, "5e-324"),
            (1.0 / (1u64 << 44) as f64, "5.6843418860808015e-14"),
            (f64::NEG_INFINITY, "-inf"),
            (-f64::NAN, "nan"),
        ] {
            assert_eq!(float_text(value), text);
        }
    }

    #[test]
    fn fixed_rounds_ties_to_even_and_clamps_its_decimals() {
        assert_eq!([fixed(0.5, 0), fixed(2.5, -1), fixed(0.125, 2)], ["0", "2", "0.12"]);
        assert_eq!(fixed(1.0, i64::MAX).len(), 102);
    }
}
