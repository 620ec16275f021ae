//! Reading times as bnd does, and writing them in the patterns of Java's `SimpleDateFormat`.

use super::java::{self, not_a};
use crate::runtime::{Error, Result};
use crate::text::bytes::{find_byte, is_digit, lossy, shown, skip, words};
use crate::text::date::{self, DateTime};
use crate::text::printf::read_count;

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
pub(crate) struct Moment {
    pub(crate) millis: i64,
    /// Minutes ahead of UTC.
    offset: i64,
    zone: String,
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

/// A time as it is written, in no zone.
#[derive(Default)]
struct Fields {
    /// From the epoch.
    day: i64,
    hour: i64,
    minute: i64,
    second: i64,
    milli: i64,
}

/// The days from the epoch to a date, if there is such a date.
fn day_of(year: i64, month: i64, day: i64) -> Option<i64> {
    let days = date::days_from_epoch(year, month, day);
    let check = DateTime::from_unix(days * 86_400);
    (check.month == month && check.day == day).then_some(days)
}

/// From Sunday. The epoch was a Thursday.
fn weekday_of(day: i64) -> i64 {
    (day + 4).rem_euclid(7)
}

/// Takes from the start of `text` one of `separators`, if it is there, and then `count` digits.
fn take_number(text: &mut &[u8], separators: &[u8], count: usize) -> Option<i64> {
    let start = usize::from(text.first().is_some_and(|it| separators.contains(it)));
    let digits = text.get(start..start + count)?;
    if !digits.iter().all(u8::is_ascii_digit) {
        return None;
    }
    *text = &text[start + count..];
    java::long(digits).ok()
}

impl Fields {
    /// The fields of `2026-01-31T12:00:00.5`, with or without its punctuation, and the rest.
    fn in_digits(mut text: &[u8]) -> Option<(Self, &[u8])> {
        let mut fields = Self {
            day: Self::take_date(&mut text)?,
            ..Self::default()
        };
        if let Some(hour) = take_number(&mut text, b"T ", 2) {
            fields.hour = hour;
            fields.minute = take_number(&mut text, b":", 2)?;
            if let Some(second) = take_number(&mut text, b":", 2) {
                fields.second = second;
                if let [b'.', rest @ ..] = text {
                    let (digits, rest) = rest.split_at(skip(rest, 0, is_digit));
                    fields.milli = java::long(&[digits, b"000"].concat()[..3]).ok()?;
                    text = rest;
                }
            }
        }
        Some((fields, text))
    }

    /// Takes `2026-01-31`, the ordinal date `2026-031` or the week date `2026-W05-6`.
    fn take_date(text: &mut &[u8]) -> Option<i64> {
        let year = take_number(text, b"", 4)?;
        let new_year = date::days_from_epoch(year, 1, 1);
        if let [b'-', b'W', rest @ ..] = *text {
            *text = rest;
            let week = take_number(text, b"", 2).filter(|week| (1..=53).contains(week))?;
            let day = take_number(text, b"-", 1).filter(|day| (1..=7).contains(day))?;
            // Week 1 is the one that holds 4 January.
            let first_monday = new_year + 3 - (weekday_of(new_year + 3) + 6) % 7;
            return Some(first_monday + 7 * (week - 1) + day - 1);
        }
        if text.starts_with(b"-") && skip(text, 1, is_digit) == 4 {
            let day = new_year + take_number(text, b"-", 3)? - 1;
            return (DateTime::from_unix(day * 86_400).year == year).then_some(day);
        }
        let month = take_number(text, b"-/", 2)?;
        day_of(year, month, take_number(text, b"-/", 2)?)
    }

    /// The fields of `Sat Jan 31 12:00:00 UTC 2026` or `Sat, 31 Jan 2026 12:00:00 GMT`, and the zone.
    fn in_words(text: &[u8]) -> Option<(Self, &[u8])> {
        let (weekday, [day, month, year, mut time, zone]) = match words(text)[..] {
            [[weekday @ .., b','], day, month, year, time, zone] => {
                (Some(weekday), [day, month, year, time, zone])
            }
            [weekday, month, day, time, zone, year] => {
                (Some(weekday), [day, month, year, time, zone])
            }
            [day, month, year, time, zone] => (None, [day, month, year, time, zone]),
            _ => return None,
        };
        let index = |names: &[&str], short: &[u8]| {
            Some(names.iter().position(|it| &it.as_bytes()[..3] == short)? as i64)
        };
        let number = |text| java::int(text).ok().filter(|it| (0..=9999).contains(it));
        let day = day_of(number(year)?, index(&MONTHS, month)? + 1, number(day)?)?;
        let fields = Self {
            day,
            hour: take_number(&mut time, b"", 2)?,
            minute: take_number(&mut time, b":", 2)?,
            second: take_number(&mut time, b":", 2).unwrap_or(0),
            milli: 0,
        };
        let agrees = weekday.is_none_or(|name| index(&WEEKDAYS, name) == Some(weekday_of(day)));
        (time.is_empty() && agrees).then_some((fields, zone))
    }

    /// From the epoch, if the clock can show this time.
    fn millis(&self) -> Option<i64> {
        let seconds = 86_400 * self.day + 3600 * self.hour + 60 * self.minute + self.second;
        (self.hour < 24 && self.minute < 60 && self.second < 60)
            .then_some(1000 * seconds + self.milli)
    }
}

impl Moment {
    pub(crate) fn in_zone(millis: i64, name: &[u8]) -> Result<Self> {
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

    /// Reads an ISO 8601 time, a run of digits such as `20260131`, a time in words as `${now}` and
    /// RFC 1123 write it, or milliseconds.
    pub(crate) fn parse(text: &[u8]) -> Result<Self> {
        if let Some((fields, zone)) = Fields::in_digits(text).or_else(|| Fields::in_words(text))
            && let Some(mut moment) = Self::epoch_in(zone)?
            && let Some(local) = fields.millis()
        {
            moment.millis = local - 60_000 * moment.offset;
            return Ok(moment);
        }
        match java::long(text) {
            Ok(millis) => Self::in_zone(millis, b"UTC"),
            Err(_) => Err(not_a("time, such as `2026-01-31T12:00:00Z`", text)),
        }
    }

    /// The epoch in the zone that ends a written time, if that is a zone.
    fn epoch_in(zone: &[u8]) -> Result<Option<Self>> {
        let (own, region) = zone.split_at(find_byte(zone, 0, b'['));
        let mut moment = Self::in_zone(0, b"UTC")?;
        match (own, offset(own)) {
            (b"", _) => {}
            (b"Z", _) | (_, Some(0)) => moment.zone = "Z".to_owned(),
            (_, Some(offset)) => {
                moment.offset = offset;
                moment.zone = moment.offset_text(3);
            }
            ([b'A'..=b'Z', ..], _) => {
                moment = Self::in_zone(0, own)?;
                // That takes any name that it does not know for GMT.
                if moment.zone == "GMT" && own != b"GMT" {
                    return Ok(None);
                }
            }
            _ => return Ok(None),
        }
        // The offset says when it is, so a region needs no rules.
        match region {
            [] => {}
            [b'[', name @ .., b']'] if !own.is_empty() => moment.zone = lossy(name).into_owned(),
            _ => return Ok(None),
        }
        Ok(Some(moment))
    }

    /// `+hh`, `+hhmm` or `+hh:mm`, for a `style` of 1, 2 or 3.
    fn offset_text(&self, style: usize) -> String {
        let sign = if self.offset < 0 { '-' } else { '+' };
        let hours = self.offset.abs() / 60;
        let minutes = self.offset.abs() % 60;
        match style {
            1 => format!("{sign}{hours:02}"),
            2 => format!("{sign}{hours:02}{minutes:02}"),
            _ => format!("{sign}{hours:02}:{minutes:02}"),
        }
    }

    pub(crate) fn write(&self, pattern: &[u8]) -> Result<Vec<u8>> {
        let mut out = Vec::new();
        let mut at = 0;
        let mut is_quoted = false;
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
        let weekday = weekday_of(day);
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
