//! Shows the progress of work that turns out to be long: a bar on a terminal, and lines elsewhere.
//!
//! Work is done a block at a time, and a block can take many seconds. So a separate thread draws.
//! It shows the input that is read but not yet done as a moving wave, and estimates the position
//! inside that part from the speed of the finished blocks.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use console::{Alignment, Term};

use crate::common::units::Size;

/// Shorter work shows nothing, since a bar would only flicker.
const DELAY: Duration = Duration::from_millis(700);
/// The time between two drawings of the bar, and between two lines off a terminal.
const TICK: Duration = Duration::from_millis(150);
const LINE_INTERVAL: Duration = Duration::from_secs(1);

/// The columns for the file's name.
const NAME_WIDTH: usize = 20;

/// The progress display for one input. The bar leaves the screen when this is dropped.
pub struct Progress {
    counts: Counts,
    /// `None` only while this is being dropped.
    painter: Option<Painter>,
}

/// The thread that draws.
struct Painter {
    /// Dropping this tells the thread to clear the bar and end.
    stop: Sender<()>,
    thread: JoinHandle<()>,
}

/// The counters that the work updates and the painter reads, in bytes of the input.
#[derive(Clone, Default)]
struct Counts {
    read: Arc<AtomicU64>,
    /// The part of `read` whose blocks are finished.
    done: Arc<AtomicU64>,
}

impl Progress {
    /// Starts the display for an input of `size` bytes, if known. `None` if no thread can start.
    pub fn start(name: impl fmt::Display, size: Option<u64>) -> Option<Self> {
        let name = name.to_string().rsplit(std::path::is_separator).next()?.to_owned();
        let view = View { name, size, ..View::default() };
        let counts = Counts::default();
        let shared = counts.clone();
        let (stop, stopped) = mpsc::channel();
        let thread = thread::Builder::new().spawn(move || paint(view, &shared, &stopped)).ok()?;
        Some(Self { counts, painter: Some(Painter { stop, thread }) })
    }

    pub fn set_read(&self, bytes: u64) {
        self.counts.read.store(bytes, Relaxed);
    }

    /// The counter of finished bytes, so that the encoder's threads can add each block to it.
    pub fn done_counter(&self) -> Arc<AtomicU64> {
        self.counts.done.clone()
    }

    pub fn set_done(&self, bytes: u64) {
        self.counts.done.store(bytes, Relaxed);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(painter) = self.painter.take() {
            drop(painter.stop);
            let _ = painter.thread.join();
        }
    }
}

/// Draws `view` at each tick, until `stopped` is disconnected.
fn paint(mut view: View, counts: &Counts, stopped: &Receiver<()>) {
    let screen = Term::stderr();
    let started = Instant::now();
    // The width of the bar on the screen, and the time from which the next drawing is due.
    let mut drawn = 0;
    let mut due = DELAY;
    while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
        let elapsed = started.elapsed();
        view.update(counts.read.load(Relaxed), counts.done.load(Relaxed), elapsed.as_secs_f64());
        if elapsed < due {
            continue;
        }
        let _ = if screen.is_term() {
            // A line that reached the last column would wrap.
            drawn = usize::from(screen.size().1).saturating_sub(1);
            screen.write_str(&format!("\r{}", view.bar(drawn)))
        } else {
            due = elapsed + LINE_INTERVAL;
            screen.write_line(&format!("{}: {}", view.name, view.figures().trim_start()))
        };
    }
    if drawn > 0 {
        let _ = screen.write_str(&format!("\r{:drawn$}\r", ""));
    }
}

/// What the display shows. Amounts are bytes of the input.
#[derive(Default)]
struct View {
    /// The input's name, without its folder.
    name: String,
    size: Option<u64>,
    /// The last values of the [`Counts`].
    read: u64,
    done: u64,
    /// The estimated position, between `done` and `read`. It never moves back.
    position: u64,
    /// Bytes a second, up to the end of the last finished block.
    speed: Option<f64>,
    /// The time since the start.
    seconds: f64,
}

impl View {
    fn update(&mut self, read: u64, done: u64, seconds: f64) {
        if done != self.done {
            self.speed = Some(done as f64 / seconds);
        }
        let guess = (self.speed.unwrap_or(0.0) * seconds) as u64;
        self.position = self.position.max(done).max(guess.min(read));
        self.read = read;
        self.done = done;
        self.seconds = seconds;
    }

    /// The name, the bar and the figures, in exactly `width` columns.
    fn bar(&self, width: usize) -> String {
        let fit = |text: &str, width| {
            let cut = console::truncate_str(text, width, "");
            console::pad_str(&cut, width, Alignment::Left, None).into_owned()
        };
        let name = fit(&self.name, NAME_WIDTH);
        let figures = self.figures();
        let cells = width.saturating_sub(NAME_WIDTH + figures.len() + " [] ".len());
        let Some(size) = self.size.filter(|_| cells > 0) else {
            return fit(&format!("{name} {figures}"), width);
        };
        let [done_cells, read_cells] = [self.position, self.read]
            .map(|bytes| (bytes.min(size) as f64 / size as f64 * cells as f64).ceil() as usize);
        let wave = (self.seconds / TICK.as_secs_f64()) as usize;
        let cell = |at: usize| match at {
            _ if at < done_cells => '=',
            _ if at >= read_cells => ' ',
            _ if at % 4 == wave % 4 => '>',
            _ => '-',
        };
        format!("{name} [{}] {figures}", (0..cells).map(cell).collect::<String>())
    }

    /// The percentage, speed and time left, or as much of that as is known.
    fn figures(&self) -> String {
        let spent = format!("{} spent", clock(self.seconds));
        let (Some(size), Some(speed)) = (self.size, self.speed) else {
            let read = Size(self.read);
            return match self.speed {
                Some(speed) => format!("{read:>12} read {:>12}/s {spent}", Size(speed as u64)),
                None => format!("{read:>12} read {spent}"),
            };
        };
        let percent = (100.0 * self.position as f64 / size as f64).min(99.0) as u8;
        let left = clock((size.saturating_sub(self.position) as f64 / speed).ceil());
        format!("{percent:>2}% {:>12}/s {left} left ", Size(speed as u64))
    }
}

/// `seconds` as H:MM:SS.
fn clock(seconds: f64) -> String {
    let seconds = seconds as u64;
    format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bar_moves_before_the_first_block_and_between_blocks() {
        let mut view = View { name: "名前".repeat(9), size: Some(1000), ..View::default() };
        let mut bar_at = |read, done, seconds| {
            view.update(read, done, seconds);
            assert!((0..200).all(|width| console::measure_text_width(&view.bar(width)) == width));
            view.bar(79)
        };
        assert_ne!(bar_at(600, 0, 1.0), bar_at(600, 0, 1.2));
        assert!(bar_at(600, 200, 2.0).ends_with("20%        100 B/s 0:00:08 left "));
        assert!(bar_at(600, 200, 3.0).contains("30%"));
        assert!(bar_at(600, 200, 9.0).contains("60%"));
        assert!(bar_at(900, 400, 9.5).contains("60%"));
    }
}
