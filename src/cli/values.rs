//! Reads the values of options. Each error says how to write one.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::check::Part;
use crate::limits;

pub fn sizes(text: &str) -> Result<RangeInclusive<usize>, String> {
    let (least, most) = text.split_once("..").unwrap_or((text, text));
    match (least.trim().parse(), most.trim().parse()) {
        (Ok(least), Ok(most)) if 1 <= least && least <= most && most <= limits::PROCESSES => {
            Ok(least..=most)
        }
        _ => Err(format!(
            "write it as 3 or as 2..5, from 1 to {}",
            limits::PROCESSES
        )),
    }
}

/// What one `-D` says.
#[derive(Clone)]
pub enum Setting {
    Value(i64),
    Range(RangeInclusive<i64>),
}

pub fn setting(text: &str) -> Result<(String, Setting), String> {
    let (name, value) = text
        .split_once('=')
        .ok_or("write it as NAME=VALUE or NAME=A..B, as in -D LIMIT=50")?;
    let setting = match value.split_once("..") {
        Some((low, high)) => Setting::Range(integer(low)?..=integer(high)?),
        None => Setting::Value(integer(value)?),
    };
    if matches!(&setting, Setting::Range(range) if range.is_empty()) {
        return Err("the lower bound comes first, as in -D SIZE=2..50".to_owned());
    }
    Ok((name.trim().to_owned(), setting))
}

fn integer(text: &str) -> Result<i64, String> {
    let value = text.trim().parse().ok();
    value
        .filter(|&value: &i64| i128::from(value).abs() <= limits::INTEGER)
        .ok_or_else(|| {
            format!(
                "the value must be a whole number, of at most {}, or a range such as 2..50",
                limits::INTEGER
            )
        })
}

pub fn shard(text: &str) -> Result<Part, String> {
    let (index, count) = text.split_once('/').unwrap_or_default();
    match (index.parse(), count.parse()) {
        (Ok(index), Ok(count)) if (1..=count).contains(&index) => Ok(Part { index, count }),
        _ => Err("write it as I/N, with I from 1 to N, as in 2/4".to_owned()),
    }
}

/// A number that is not negative, times the factor of its unit.
fn quantity(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let (_, factor) = units
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(unit))?;
    let number: f64 = number.trim().parse().ok()?;
    (number >= 0.0).then_some(number * factor)
}

pub fn duration(text: &str) -> Result<Duration, String> {
    let seconds = quantity(
        text,
        &[
            ("", 1.0),
            ("s", 1.0),
            ("ms", 0.001),
            ("m", 60.0),
            ("min", 60.0),
            ("h", 3600.0),
        ],
    );
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("write a time as in 90, 90s, 500ms, 5m or 2h".to_owned())
}

pub fn bytes(text: &str) -> Result<u64, String> {
    const MEBI: f64 = 1024.0 * 1024.0;
    let text = text.trim_end_matches(['B', 'b']).trim_end_matches('i');
    let size = quantity(
        text,
        &[("", MEBI), ("K", 1024.0), ("M", MEBI), ("G", 1024.0 * MEBI)],
    );
    size.map(|bytes| bytes as u64)
        .ok_or("write a size as in 500M or 4G".to_owned())
}
