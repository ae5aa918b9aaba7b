//! Gregorian dates as counts of days, so that consecutive dates always differ by 1.
//!
//! Days count from 1 March of the year 0. A year that begins in March ends with its leap day, and
//! its months repeat in a pattern of 153 days to five months.

/// The days in 400 years, after which the calendar repeats.
const ERA: u64 = 146_097;

/// Months and days count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date {
    pub year: u64,
    pub month: u64,
    pub day: u64,
}

impl Date {
    /// The date that is `days` after the origin.
    #[inline]
    pub fn after(days: u64) -> Date {
        let era = days / ERA;
        let day_of_era = days % ERA;
        let leap_days = day_of_era / 1460 - day_of_era / 36_524 + day_of_era / (ERA - 1);
        let year = (day_of_era - leap_days) / 365;
        let day_of_year = day_of_era - (365 * year + year / 4 - year / 100);
        // Counted from 0 for March.
        let month = (5 * day_of_year + 2) / 153;
        Date {
            year: 400 * era + year + (month + 2) / 12,
            month: (month + 2) % 12 + 1,
            day: day_of_year - (153 * month + 2) / 5 + 1,
        }
    }

    /// The days since the origin, if this is a date of the years 1 to 9999.
    #[inline]
    pub fn days(self) -> Option<u64> {
        let Date { year: 1..=9999, month: 1..=12, day: 1..=31 } = self else { return None };
        let year = self.year - u64::from(self.month < 3);
        let month = (self.month + 9) % 12;
        let before = 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5;
        let days = before + self.day - 1;
        (self.day <= 28 || Date::after(days) == self).then_some(days)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_follow_the_calendar_through_two_eras() {
        let mut days = Date { year: 1600, month: 1, day: 1 }.days().unwrap();
        for year in 1600..2400 {
            let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
            let lengths = [31, 28 + u64::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
            for (month, length) in (1..).zip(lengths) {
                for day in 1..=length {
                    let date = Date { year, month, day };
                    assert_eq!((date.days(), Date::after(days)), (Some(days), date));
                    days += 1;
                }
                assert_eq!(Date { year, month, day: length + 1 }.days(), None);
            }
        }
        assert_eq!(Date { year: 1970, month: 1, day: 1 }.days(), Some(719_468));
    }
}
