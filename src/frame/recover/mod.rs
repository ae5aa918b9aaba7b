//! Recovery: every block of a damaged input whose checksum matches, and an account of the rest.
//!
//! The [`reader`] goes from block to block, and its [`cursor`] says what it expects next. After a
//! failure it asks [`resume`] where to go on: at one of the [`landmarks`], or at bytes that look
//! like an [`unmarked`] block of format 1. A wrong answer costs only time, which the [`allowance`]
//! bounds, since no content is released until its checksum has matched.
//!
//! A checksum proves a block's content and its position in *some* frame. It does not prove that
//! the frame is the one that was being read, so each [`loss`] records how certain its size is.
//! [`history`] puts stand-ins for lost text in the window, so that later blocks still decode.

mod allowance;
mod cursor;
mod history;
mod landmarks;
mod loss;
mod reader;
mod resume;
mod unmarked;

pub use loss::{Loss, Recovered};
pub use reader::Recovery;
