//! A progress bar for work that turns out to be long.
//!
//! The position moves a block at a time, so a thread keeps the clock and the time left moving
//! between blocks.

use std::fmt::{self, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{FormattedDuration, ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};

use crate::units::Size;

/// Shorter work shows no bar, which would only flicker.
const DELAY: Duration = Duration::from_millis(700);
const TICK: Duration = Duration::from_millis(200);

const KNOWN_SIZE: &str = "{prefix:20!} [{wide_bar}] {percent:>3}% {msg:>12} {clock}";
const UNKNOWN_SIZE: &str = "{prefix:20!} {bytes:>11} {msg:>12} {clock}";

/// The bar leaves the screen when this is dropped.
pub struct Progress {
    bar: ProgressBar,
    ticker: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn start(name: impl fmt::Display, size: Option<u64>) -> Option<Self> {
        let template = if size.is_some() { KNOWN_SIZE } else { UNKNOWN_SIZE };
        let style = ProgressStyle::with_template(template).ok()?.progress_chars("=> ");
        let name = name.to_string();
        let bar = ProgressBar::with_draw_target(size, ProgressDrawTarget::hidden())
            .with_style(style.with_key("clock", Clock::default()))
            .with_prefix(name.rsplit('/').next()?.to_owned());
        let (stop, stopped) = mpsc::channel();
        let shown = bar.clone();
        let ticker = thread::Builder::new().spawn(move || {
            let goes_on = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if goes_on(DELAY) {
                shown.set_draw_target(ProgressDrawTarget::stderr());
                while goes_on(TICK) {
                    shown.tick();
                }
            }
        });
        Some(Self { bar, ticker: Some((stop, ticker.ok()?)) })
    }

    /// The first `done` bytes of the input are dealt with.
    pub fn advance_to(&self, done: u64) {
        let speed = done as f64 / self.bar.elapsed().as_secs_f64();
        self.bar.set_message(format!("{}/s", Size(speed as u64)));
        self.bar.set_position(done);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, ticker)) = self.ticker.take() {
            drop(stop);
            let _ = ticker.join();
        }
        self.bar.finish_and_clear();
    }
}

/// The time left at the mean speed of the finished blocks, or else the time spent. The bar's own
/// estimate would take a long block for a stall.
#[derive(Clone, Default)]
struct Clock {
    position: u64,
    expected: Option<Duration>,
}

impl indicatif::style::ProgressTracker for Clock {
    fn clone_box(&self) -> Box<dyn indicatif::style::ProgressTracker> {
        Box::new(self.clone())
    }

    fn tick(&mut self, state: &ProgressState, _: std::time::Instant) {
        if state.pos() != self.position {
            self.position = state.pos();
            let whole = |len| state.elapsed().as_secs_f64() * len as f64 / self.position as f64;
            self.expected =
                state.len().and_then(|len| Duration::try_from_secs_f64(whole(len)).ok());
        }
    }

    fn reset(&mut self, _: &ProgressState, _: std::time::Instant) {}

    fn write(&self, state: &ProgressState, out: &mut dyn Write) {
        let _ = match self.expected.map(|whole| whole.saturating_sub(state.elapsed())) {
            Some(left) => write!(out, "{} left ", FormattedDuration(left)),
            None => write!(out, "{} spent", FormattedDuration(state.elapsed())),
        };
    }
}
