//! Progress, for work that turns out to be long: a bar on a terminal, and lines elsewhere.
//!
//! Work is done a block at a time, and a block can take many seconds. So a thread draws. It shows
//! which part of the input is in hand, and moves through that at the speed of the finished blocks.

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
const TICK: Duration = Duration::from_millis(150);
const TICK_OF_LINES: Duration = Duration::from_secs(1);

const NAME_WIDTH: usize = 20;

/// The bar leaves the screen when this is dropped.
pub struct Progress {
    counts: Counts,
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

/// Bytes of the input.
#[derive(Clone, Default)]
struct Counts {
    read: Arc<AtomicU64>,
    done: Arc<AtomicU64>,
}

impl Progress {
    pub fn start(name: impl fmt::Display, size: Option<u64>) -> Option<Self> {
        let name = name.to_string().rsplit(std::path::is_separator).next()?.to_owned();
        let (counts, (stop, stopped)) = (Counts::default(), mpsc::channel());
        let (view, seen) = (View { name, size, ..View::default() }, counts.clone());
        let painter = thread::Builder::new().spawn(move || paint(view, &seen, &stopped)).ok()?;
        Some(Self { counts, painter: Some((stop, painter)) })
    }

    pub fn set_read(&self, bytes: u64) {
        self.counts.read.store(bytes, Relaxed);
    }

    /// What [`set_done`](Self::set_done) sets, for the encoder's threads to add to in between.
    pub fn done(&self) -> Arc<AtomicU64> {
        self.counts.done.clone()
    }

    pub fn set_done(&self, bytes: u64) {
        self.counts.done.store(bytes, Relaxed);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, painter)) = self.painter.take() {
            drop(stop);
            let _ = painter.join();
        }
    }
}

fn paint(mut view: View, counts: &Counts, stopped: &Receiver<()>) {
    let (screen, started) = (Term::stderr(), Instant::now());
    let (mut drawn, mut due) = (0, DELAY);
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
            due = elapsed + TICK_OF_LINES;
            screen.write_line(&format!("{}: {}", view.name, view.figures().trim_start()))
        };
    }
    if drawn > 0 {
        let _ = screen.write_str(&format!("\r{:drawn$}\r", ""));
    }
}

#[derive(Default)]
struct View {
    name: String,
    size: Option<u64>,
    read: u64,
    done: u64,
    /// `done`, and a guess at how far the blocks in hand have come. It never falls.
    position: u64,
    /// Bytes a second, up to the end of the last finished block.
    speed: Option<f64>,
    seconds: f64,
}

impl View {
    fn update(&mut self, read: u64, done: u64, seconds: f64) {
        if done != self.done {
            self.speed = Some(done as f64 / seconds);
        }
        let guess = (self.speed.unwrap_or(0.0) * seconds) as u64;
        self.position = self.position.max(done).max(guess.min(read));
        (self.read, self.done, self.seconds) = (read, done, seconds);
    }

    /// Exactly `width` columns.
    fn bar(&self, width: usize) -> String {
        let fit = |text: &str, width| {
            let cut = console::truncate_str(text, width, "");
            console::pad_str(&cut, width, Alignment::Left, None).into_owned()
        };
        let (name, figures) = (fit(&self.name, NAME_WIDTH), self.figures());
        let cells = width.saturating_sub(NAME_WIDTH + figures.len() + " [] ".len());
        let Some(size) = self.size.filter(|_| cells > 0) else {
            return fit(&format!("{name} {figures}"), width);
        };
        let [behind, in_hand] = [self.position, self.read]
            .map(|bytes| (bytes.min(size) as f64 / size as f64 * cells as f64).ceil() as usize);
        let wave = (self.seconds / TICK.as_secs_f64()) as usize;
        let cell = |at: usize| match at {
            _ if at < behind => '=',
            _ if at >= in_hand => ' ',
            _ if at % 4 == wave % 4 => '>',
            _ => '-',
        };
        format!("{name} [{}] {figures}", (0..cells).map(cell).collect::<String>())
    }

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
