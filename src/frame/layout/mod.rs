//! The bytes around the payloads, as `spec/frame.md` lays them out.
//!
//! A [`frame`] header and a [`block`] header are both made of [`fields`]. How a block header is read
//! depends on its [`place`] in the frame, which also adds the mark. The [`index`] of a seekable frame
//! repeats all its headers. A payload of format 3 may begin with a dependency [`list`].
//! A [`grammar_file`] is not a frame, but shares the magic and the fields.

pub mod block;
pub mod fields;
pub mod frame;
pub mod grammar_file;
pub mod index;
pub mod list;
pub mod place;
