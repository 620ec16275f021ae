//! Builtins for the time, in the patterns of Java's `SimpleDateFormat`.

use super::super::java::{self, not_a};
use super::{Arguments, Bnd, Made, decimal, optional};
use crate::runtime::{Error, Result};
use crate::text::bytes::{is_digit, lossy, shown, skip, words};
use crate::text::date::{self, DateTime};
use crate::text::printf::read_count;
use crate::text::sealed::unseal;

const DEFAULT_PATTERN: &[u8] = b"EEE MMM dd HH:mm:ss z yyyy";
const MILLIS_PER_DAY: i64 = 86_400_000;

#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "January", "February", "March", "April", "May", "June", "July", "August", "September",
    "October", "November", "December",
];
#[rustfmt::skip]
const WEEKDAYS: [&str; 7] =
    ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

/// The zones that Java knows by a name without a `/`, and that are not UTC.
const REGIONS: &str = "ACT AET AGT ART AST BET BST CAT CET CNT CST CST6CDT CTT Cuba EAT ECT EET EST \
    EST5EDT Egypt Eire GB GB-Eire HST Hongkong IET IST Iceland Iran Israel JST Jamaica Japan \
    Kwajalein Libya MET MIT MST MST7MDT NET NST NZ NZ-CHAT Navajo PLT PNT PRC PRT PST PST8PDT \
    Poland Portugal ROK SST Singapore Turkey VST W-SU WET";

/// An instant, as seen in a zone.
pub(super) struct Moment {
    pub(super) millis: i64,
    /// Minutes ahead of UTC.
    offset: i64,
    zone: String,
}

fn build_time(bnd: &mut Bnd) -> Result<i64> {
    match bnd.look_up(b"_@tstamp")? {
        Some(millis) => java::long(&unseal(&millis)),
        None => bnd.context.host.now_millis(),
    }
}

pub(super) fn tstamp(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let millis = match arguments.get(2) {
        Some(millis) => java::long(millis)?,
        None => build_time(bnd)?,
    };
    let moment = Moment::in_zone(millis, optional(arguments, 1, b"UTC"))?;
    let pattern = optional(arguments, 0, b"yyyyMMddHHmm");
    bnd.context.meter.step(pattern.len() as u64)?;
    moment.write(pattern)
}

pub(super) fn now(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    match optional(arguments, 0, DEFAULT_PATTERN) {
        b"long" => decimal(build_time(bnd)?),
        pattern => tstamp(bnd, &[pattern.to_vec()]),
    }
}

pub(super) fn long2date(_: &mut Bnd, arguments: &Arguments) -> Made {
    match java::long(optional(arguments, 0, b"")) {
        Ok(millis) => Moment::in_zone(millis, b"UTC")?.write(DEFAULT_PATTERN),
        Err(_) => Ok("not a valid long".into()),
    }
}

pub(super) fn currenttime(bnd: &mut Bnd, _: &Arguments) -> Made {
    decimal(bnd.context.host.now_millis()?)
}

/// The minutes in `+h`, `+hh`, `+hmm`, `+hhmm` or `+h:mm`.
fn offset(text: &[u8]) -> Option<i64> {
    let [sign @ (b'+' | b'-'), ref digits @ ..] = *text else {
        return None;
    };
    let mut end = 0;
    let first = read_count(digits, &mut end);
    let (hours, minutes) = match (end, &digits[end..]) {
        (1 | 2, []) => (first, 0),
        (3 | 4, []) => (first / 100, first % 100),
        (1 | 2, [b':', b'0'..=b'9', b'0'..=b'9']) => (first, read_count(digits, &mut (end + 1))),
        _ => return None,
    };
    let size = (60 * hours + minutes) as i64;
    (hours < 24 && minutes < 60).then_some(if sign == b'-' { -size } else { size })
}

impl Moment {
    fn in_zone(millis: i64, name: &[u8]) -> Result<Self> {
        let own = name.strip_prefix(b"Etc/").unwrap_or(name);
        let mut moment = Self {
            millis,
            offset: 0,
            zone: "GMT".to_owned(),
        };
        if let b"UTC" | b"UCT" | b"Universal" | b"Zulu" = own {
            moment.zone = "UTC".to_owned();
        } else if let Some(offset) = name.strip_prefix(b"GMT").and_then(offset) {
            moment.offset = offset;
            moment.zone += &moment.offset_text(3);
        } else if own != b"GMT" && name.contains(&b'/') || words(REGIONS.as_bytes()).contains(&name)
        {
            let message = format!("there are no rules here for the zone `{}`", shown(name));
            return Err(Error::failed(message).help("use `UTC`, or an offset such as `GMT+01:00`"));
        }
        Ok(moment)
    }

    /// Reads an ISO 8601 time, a run of digits such as `20260131`, or milliseconds.
    pub(super) fn parse(text: &[u8]) -> Result<Self> {
        match (Self::parse_date(text), java::long(text)) {
            (Some(moment), _) => Ok(moment),
            (_, Ok(millis)) => Self::in_zone(millis, b"UTC"),
            _ => Err(not_a("time, such as `2026-01-31T12:00:00Z`", text)),
        }
    }

    fn parse_date(text: &[u8]) -> Option<Self> {
        let (mut fields, mut count, mut at) = ([0; 6], 0, 0);
        for separators in ["", "-/", "-/", "T ", ":", ":"] {
            let start = match text.get(at) {
                Some(byte) if separators.as_bytes().contains(byte) => at + 1,
                _ => at,
            };
            let end = start + if count == 0 { 4 } else { 2 };
            if skip(text, start, is_digit) < end {
                break;
            }
            fields[count] = java::long(&text[start..end]).ok()?;
            (count, at) = (count + 1, end);
        }
        let [year, month, day, hour, minute, second] = fields;
        let mut fraction = *b"000";
        if count == 6 && text[at..].starts_with(b".") {
            let end = skip(text, at + 1, is_digit);
            let digits = (end - at - 1).min(3);
            fraction[..digits].copy_from_slice(&text[at + 1..][..digits]);
            at = end;
        }
        let (offset, zone) = match &text[at..] {
            b"" => (0, "UTC".to_owned()),
            b"Z" => (0, "Z".to_owned()),
            zone => (offset(zone)?, lossy(zone).into_owned()),
        };
        let seconds = date::days_from_epoch(year, month, day) * 86_400;
        let check = DateTime::from_unix(seconds);
        let is_valid =
            (check.month, check.day) == (month, day) && hour < 24 && minute.max(second) < 60;
        let seconds = seconds + 3600 * hour + 60 * (minute - offset) + second;
        (is_valid && matches!(count, 3 | 5 | 6)).then_some(Self {
            millis: 1000 * seconds + java::long(&fraction).ok()?,
            offset,
            zone,
        })
    }

    /// `+hh`, `+hhmm` or `+hh:mm`, for a `style` of 1, 2 or 3.
    fn offset_text(&self, style: usize) -> String {
        let sign = if self.offset < 0 { '-' } else { '+' };
        let (hours, minutes) = (self.offset.abs() / 60, self.offset.abs() % 60);
        match style {
            1 => format!("{sign}{hours:02}"),
            2 => format!("{sign}{hours:02}{minutes:02}"),
            _ => format!("{sign}{hours:02}:{minutes:02}"),
        }
    }

    pub(super) fn write(&self, pattern: &[u8]) -> Made {
        let (mut out, mut at, mut is_quoted) = (Vec::new(), 0, false);
        while let Some(&byte) = pattern.get(at) {
            let start = at;
            at += 1;
            if byte == b'\'' && pattern.get(at) == Some(&byte) {
                out.push(byte);
                at += 1;
            } else if byte == b'\'' {
                is_quoted = !is_quoted;
            } else if is_quoted || !byte.is_ascii_alphabetic() {
                out.push(byte);
            } else {
                while pattern.get(at) == Some(&byte) {
                    at += 1;
                }
                let Some(field) = self.field(byte, at - start) else {
                    return Err(not_a("field of a date", &pattern[start..at])
                        .help("put text between apostrophes"));
                };
                out.extend_from_slice(field.as_bytes());
            }
        }
        if is_quoted {
            let message = format!("an apostrophe in `{}` is never closed", shown(pattern));
            return Err(Error::failed(message));
        }
        Ok(out)
    }

    fn field(&self, letter: u8, count: usize) -> Option<String> {
        let local = self.millis.saturating_add(60_000 * self.offset);
        let time = DateTime::from_unix(local.div_euclid(1000));
        let day = local.div_euclid(MILLIS_PER_DAY);
        // From Sunday. The epoch was a Thursday.
        let weekday = (day + 4).rem_euclid(7);
        // A week belongs to the year of its Saturday.
        let saturday = day + 6 - weekday;
        let week_year = DateTime::from_unix(saturday * 86_400).year;
        let name = |name: &str| Some(name[..if count < 4 { 3 } else { name.len() }].to_owned());
        let year = |year: i64| {
            let of_era = if year > 0 { year } else { 1 - year };
            if count == 2 { of_era % 100 } else { of_era }
        };
        let number = match letter {
            b'G' => return Some(if time.year > 0 { "AD" } else { "BC" }.to_owned()),
            b'y' => year(time.year),
            b'Y' => year(week_year),
            b'M' | b'L' if count > 2 => return name(MONTHS[time.month as usize - 1]),
            b'M' | b'L' => time.month,
            b'w' => (saturday - date::days_from_epoch(week_year, 1, 1)) / 7 + 1,
            b'W' => (time.day + 5 - weekday) / 7 + 1,
            b'D' => day - date::days_from_epoch(time.year, 1, 1) + 1,
            b'd' => time.day,
            b'F' => (time.day + 6) / 7,
            b'E' => return name(WEEKDAYS[weekday as usize]),
            b'u' => (weekday + 6) % 7 + 1,
            b'a' => return Some(if time.hour < 12 { "AM" } else { "PM" }.to_owned()),
            b'H' => time.hour,
            b'k' => (time.hour + 23) % 24 + 1,
            b'K' => time.hour % 12,
            b'h' => (time.hour + 11) % 12 + 1,
            b'm' => time.minute,
            b's' => time.second,
            b'S' => local.rem_euclid(1000),
            b'z' => {
                let zone = match &self.zone[..] {
                    "UTC" if count > 3 => "Coordinated Universal Time",
                    "GMT" if count > 3 => "Greenwich Mean Time",
                    zone => zone,
                };
                return Some(zone.to_owned());
            }
            b'Z' => return Some(self.offset_text(2)),
            b'X' if count < 4 && self.offset == 0 => return Some("Z".to_owned()),
            b'X' if count < 4 => return Some(self.offset_text(count)),
            _ => return None,
        };
        let digits = number.to_string();
        Some("0".repeat(count.saturating_sub(digits.len())) + &digits)
    }
}
