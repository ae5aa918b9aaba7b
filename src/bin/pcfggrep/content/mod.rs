//! The layers between a file and the text that is searched.
//!
//! Each layer is a reader over the layer outside it, so they nest in any order: gzip inside pcfg,
//! or pcfg inside a member of a tar. [`peek`] reads the first bytes of a layer, and [`format`] tells
//! from them what the next layer is. [`frames`] and [`recovered`] read pcfg, [`foreign`] reads other
//! compressors' formats, and [`member`] reads one member of a tar.

pub mod foreign;
pub mod format;
pub mod frames;
pub mod layer;
pub mod member;
pub mod peek;
pub mod recovered;
